# For platforms where pip has no DOLFINx. Tried on Linux x86-64 only. See docs/install.md.
#   conda env create -f environment.yml
#   conda activate fem-chloride
#   pip install --no-deps .
name: fem-chloride
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12
  - pip
  - c-compiler
  - fenics-dolfinx=0.11
  - mpich
  - petsc=*=*real*
  - petsc4py
  - h5py>=3.12.1
  - jinja2>=3.1.2
  - llvmlite>=0.45,<0.51
  - markupsafe>=2.1.1
  - matplotlib-base>=3.9
  - meshio>=5.3.5
  - mpi4py>=4.1
  - numba>=0.62,<0.69
  - numpy>=2.2
  - openpyxl>=3.1
  - pint>=0.24.4
  - pydantic>=2.9
  - rich>=13
  - scipy>=1.15
  - threadpoolctl>=3.5
  - typer>=0.16
  # conda-forge builds OpenTURNS and DOLFINx against different versions of Boost.
  - pip:
      - openturns>=1.28
