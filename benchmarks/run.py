"""`make bench`: epiaudit beside its peers in one run. Name parts to run only those."""

import os
import sys

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def main() -> None:
    import control
    import fitting
    import groups
    import pipeline
    import solvers

    parts = {"solvers": solvers.against_peers, "scaling": solvers.scaling}
    parts |= {"groups": groups.sixteen_ages}
    parts |= {"fitting": fitting.rahman, "control": control.against_casadi}
    parts |= {"pipeline": pipeline.from_cold, "editing": pipeline.editing}
    parts |= {"release": pipeline.beside_the_release, "study": pipeline.large_study}
    for name in sys.argv[1:] or parts:
        print(f"\n## {name}\n", flush=True)
        for number, row in enumerate(parts[name]()):
            print(
                f"| {' | '.join(row)} |" + ("\n|" + " --- |" * len(row)) * (number == 0), flush=True
            )


if __name__ == "__main__":
    main()
