# DOLFINx, PETSc and MPI from conda-forge. Then: pip install --no-deps .
name: sedsim
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - fenics-dolfinx=0.11
  - petsc=*=*real*
  - petsc4py
  - mpi4py
  - mpich  # or openmpi
  - c-compiler
  - pip
  - charset-normalizer>=3.3
  - h5py>=3.10
  - jinja2>=3.1
  - matplotlib-base>=3.8
  - meshio>=5.3
  - numpy>=1.26
  - openpyxl>=3.1
  - pint>=0.24
  - pluggy>=1.5
  - pydantic>=2.9
  - rich>=13
  - scipy>=1.14
  - shapely>=2.0
  - threadpoolctl>=3.2
  - tomli-w>=1.0
  - typer>=0.15
  - xlrd>=2.0
