channels:
- conda-forge
dependencies:
- python=3.11.7
- pip<=23.2.1
- pip:
  - wheels/wearcast-0.2.0-py3-none-any.whl
  - charset-normalizer==3.5.3
  - filelock==4.7.0
  - jinja2==3.1.6
  - matplotlib==3.11.2
  - mlflow==3.18.2
  - numpy==2.4.6
  - pandas==3.1.2
  - pyarrow==26.0.1
  - pydantic==2.14.4
  - python-calamine==0.11.0
  - pyyaml==6.0.5
  - rich==15.0.0
  - safetensors==0.8.0
  - scikit-learn==1.9.1
  - scipy==1.17.1
  - threadpoolctl==3.8.0
  - torch==2.13.0
  - typer==0.29.5
  - xlrd==2.0.2
  - xlsxwriter==3.3.6
name: mlflow-env
