# For conda users. tests/test_project.py keeps this in step with pyproject.toml.
name: epiaudit
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11,<3.14
  - contourpy>=1.2
  - ipython>=8.20
  - jupytext>=1.16
  - markdown-it-py>=3
  - matplotlib>=3.10
  - mdit-py-plugins>=0.4
  - numba>=0.61
  - numpy>=2
  - pandas>=2.2
  - pydantic>=2.8
  - pyyaml>=6
  - salib>=1.5
  - scipy>=1.13
  - snakemake>=9.10
  - sympy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - latex2mathml>=3.77
      - libroadrunner>=2.7; platform_machine != 'aarch64' and python_version < '3.14'
      - python-libsbml>=5.20
      - typst>=0.14
