# For `dagster dev`. ROLLBOOK_HOME names the home.
load_from:
  - python_module:
      module_name: pipelines.orchestration.definitions
      location_name: rollbook
