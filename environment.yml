# For conda users. A test keeps this in step with pyproject.toml.
name: epiaudit
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11,<3.14
  - contourpy>=1.2
  - fonttools>=4.50
  - ipython>=8.20
  - jupytext>=1.16
  - llvmlite>=0.44
  - markdown-it-py>=3
  - matplotlib>=3.10
  - mdit-py-plugins>=0.4
  - mpmath>=1.3
  - numba>=0.61
  - numpy>=2
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=10
  - pydantic>=2.12
  - python-flint>=0.7.1
  - pyyaml>=6.0.1
  - scipy>=1.13
  - snakemake>=9.10,<10
  - sympy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - casadi>=3.7
      - libroadrunner>=2.7; platform_machine != 'aarch64' and python_version < '3.14'
      - petab>=0.7
      - pypandoc-binary>=1.17
      - pypdfium2>=4.30
      - python-libsbml>=5.20
      - ruamel-yaml>=0.18.15
      - typst>=0.15
      - z3-solver>=4.15.4
