"""The `dispersion` model as the core sees it."""

from sedsim import Context, Diagnosis, Model, Result
from sedsim_fem.dispersion.case import DispersionCase
from sedsim_fem.requirements import load_dolfinx, require_dolfinx


class DispersionModel(Model[DispersionCase]):
    name = "dispersion"
    summary = "Solids over the length and depth of a basin, at given dispersion (finite elements)"
    schema = DispersionCase
    headline = ("removal", "effluent_solids")
    parallel = True
    assumptions = (
        "A plain basin whose flow is uniform over the depth: no inlet jet, baffle, slope or density current.",
        "The dispersion coefficients are the same everywhere.",
        "Particles settle freely, and the bed returns a constant share k of those that reach it.",
    )
    references = ("Takamatsu, Naito and Shiba. A study on optimal depth of a rectangular settling basin.",)

    def check(self, case: DispersionCase, context: Context) -> Result:
        from sedsim_fem.dispersion.basin import add_groups, checked_basin

        basin = checked_basin(case)
        preview = Result(figures=[basin.shape.drawing()], warnings=list(basin.warnings))
        add_groups(preview, basin)
        return preview

    def run(self, case: DispersionCase, context: Context) -> Result:
        from sedsim_fem.dispersion.basin import checked_basin

        require_dolfinx(self.name)
        basin = checked_basin(case, context.comm)
        load_dolfinx(self.name)

        from sedsim_fem.dispersion.run import run_dispersion

        return run_dispersion(basin, context)

    def compile(self, case: DispersionCase, context: Context) -> None:
        load_dolfinx(self.name)

        from sedsim_fem.discrete.assembly import kernel
        from sedsim_fem.dispersion.equation import basin_equations
        from sedsim_fem.equations import forms
        from sedsim_fem.kernels.sparse import cell_loops

        for form in (forms.RESIDUAL, forms.own_jacobian(basin_equations(), 0)):
            kernel(form, basin_equations()).build_all()
        cell_loops().build_all()

    def diagnose(self) -> list[Diagnosis]:
        from sedsim_fem.diagnosis import diagnose

        return diagnose()
