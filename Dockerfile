# docker build -t sedsim .
# docker run --rm -v "$PWD:/case" --user "$(id -u):$(id -g)" sedsim run case.toml -n 2

# DOLFINx's wheel is for x86-64 only, so an ARM machine emulates that.
FROM --platform=linux/amd64 debian:trixie-slim AS base
# The compiler stays, because a case may need a form that no example has compiled.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev tini \
    && rm -rf /var/lib/apt/lists/*
ENV PATH=/opt/sedsim/bin:$PATH SEDSIM_CACHE=/opt/sedsim/forms LANG=C.UTF-8

FROM base AS build
RUN apt-get update && apt-get install --yes --no-install-recommends python3-venv
COPY . /source
RUN python3 -m venv /opt/sedsim && pip install --no-cache-dir /source
RUN sedsim compile && chmod -R a+rX /opt/sedsim

FROM base
COPY --from=build /opt/sedsim /opt/sedsim
RUN useradd --uid 1000 --no-create-home sedsim && install -d -o sedsim /case
# A home that any --user can write to.
ENV HOME=/tmp
USER 1000
WORKDIR /case
# tini passes `docker stop` and Ctrl-C on, which a process with id 1 would ignore.
ENTRYPOINT ["tini", "--", "sedsim"]
CMD ["--help"]
