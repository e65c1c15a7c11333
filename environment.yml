# Conda brings Python, JupyterLab and the compiled libraries. Pip brings the rest of pyproject.toml.
name: r0-derivations
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - jupyterlab>=4.2
  - numpy>=2
  - python-flint>=0.8
  - scipy>=1.13
  - pip:
      - -c constraints.txt
      - -e .
      - nbval>=0.11
