// Steady Boussinesq flow with settling solids, by SIMPLEC on OpenFOAM's turbulence models and linear solvers.
// No stock steady solver lets a buoyant scalar settle. The mesh must be orthogonal, and every boundary's flow given.

#include "fvCFD.H"
#include "singlePhaseTransportModel.H"
#include "turbulentTransportModel.H"

#include <chrono>
#include <ctime>

int main(int argc, char *argv[])
{
    const auto begun = std::chrono::steady_clock::now();

    #include "setRootCase.H"
    #include "createTime.H"
    #include "createMesh.H"

    const auto stored = [&](const word& name)
    {
        return IOobject(name, runTime.timeName(), mesh, IOobject::MUST_READ, IOobject::AUTO_WRITE);
    };
    volVectorField U(stored("U"), mesh);
    volScalarField p(stored("p"), mesh);
    volScalarField c(stored("c"), mesh);
    volScalarField change("change", p);
    surfaceScalarField phi("phi", fvc::flux(U));
    mesh.setFluxRequired(change.name());

    singlePhaseTransportModel water(U, phi);
    autoPtr<incompressible::turbulenceModel> turbulence(incompressible::turbulenceModel::New(U, phi, water));
    turbulence->validate();

    const dimensionedScalar settling("settling", dimVelocity, water);
    const dimensionedScalar weight("weight", dimAcceleration, water);
    const dimensionedScalar schmidt("schmidt", dimless, water);
    const dictionary& steps = mesh.solutionDict().subDict("pseudoSteps");
    const dimensionedScalar flowRate("flowRate", dimless/dimTime, 1/steps.get<scalar>("U"));
    const dimensionedScalar solidsRate("solidsRate", dimless/dimTime, 1/steps.get<scalar>("c"));

    const label inlet = mesh.boundaryMesh().findPatchID("inlet");
    const label outlet = mesh.boundaryMesh().findPatchID("outlet");
    const label bed = mesh.boundaryMesh().findPatchID("bed");

    // Boundaries bear the weight, and only the bed lets settling solids through.
    surfaceScalarField downward(mesh.Sf() & vector(0, 0, -1));
    surfaceScalarField sinking(settling*downward);
    forAll(mesh.boundary(), patch)
    {
        downward.boundaryFieldRef()[patch] = 0;
        if (patch != bed) sinking.boundaryFieldRef()[patch] = 0;
    }

    // fvc::reconstruct would invert this tensor at every call.
    const surfaceVectorField normal(mesh.Sf()/mesh.magSf());
    const volTensorField inverse(inv(fvc::surfaceSum(normal*mesh.Sf())));
    const auto inCells = [&](const surfaceScalarField& flux) { return inverse & fvc::surfaceSum(normal*flux); };

    while (runTime.loop())
    {
        // Weight and pressure meet on the faces, so that layered water can rest.
        const surfaceScalarField push(weight*linearInterpolate(c)*downward - fvc::snGrad(p)*mesh.magSf());
        const volVectorField force(inCells(push));

        fvVectorMatrix momentum(fvm::div(phi, U) + turbulence->divDevReff(U));
        momentum.relax();
        // Added after relax(), which could absorb it and leave the response below unbounded.
        momentum += fvm::Sp(flowRate, U) - flowRate*U;
        solve(momentum == force);

        const volScalarField rA(1/momentum.A());
        const volScalarField response(1/(1/rA - momentum.H1()));
        const volVectorField unforced(constrainHbyA(rA*momentum.H(), U, p));
        phi = fvc::flux(unforced) + linearInterpolate(rA)*push;

        change == 0*change;
        const surfaceScalarField faceResponse(linearInterpolate(response));
        fvScalarMatrix continuity(fvm::laplacian(faceResponse, change) == fvc::div(phi));
        continuity.setReference(0, 0);
        continuity.solve();
        const surfaceScalarField correction(continuity.flux());
        phi -= correction;
        p += change;
        U = unforced + rA*force - response*inCells(correction/faceResponse);
        U.correctBoundaryConditions();

        turbulence->correct();

        // The last term on the left cancels what the loose pressure solve leaves of div(phi).
        const surfaceScalarField carrier("carrier", phi + sinking);
        fvScalarMatrix solids
        (
            fvm::div(carrier, c) - fvm::laplacian(turbulence->nut()/schmidt, c)
          + fvm::Sp(solidsRate - fvc::div(phi), c) == solidsRate*c
        );
        solids.solve();

        const auto through = [&](label patch) { return sum(carrier.boundaryField()[patch]*c.boundaryField()[patch]); };
        const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - begun;
        Info<< "progress " << 1 + through(outlet)/through(inlet) << ' ' << -through(bed)/through(inlet) << ' '
            << wall.count() << ' ' << double(std::clock())/CLOCKS_PER_SEC << nl;
        runTime.write();
    }
    return 0;
}
