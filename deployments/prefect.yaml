# Gridforage on a team's work pool. See docs/deployment.md.
#
#   export GRIDFORAGE_STUDY=/srv/region/study.toml    # absolute, and readable by the workers
#   prefect worker start --pool gridforage --type process &
#   prefect deploy --all --prefect-file deployments/prefect.yaml
#
# Workers need Gridforage installed. Give them GRIDFORAGE_DATABASE_URL in their own environment:
# anything written here is stored and shown by Prefect.
name: gridforage
# The code is installed, not fetched. With no step here, Prefect would add one that changes to the deployer's folder.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

definitions:
  refresh: &refresh
    entrypoint: gridforage.flows.refresh.refresh_portfolio
    work_pool:
      name: gridforage
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW

deployments:
  # Fetch new weather years, size what is out of date, and write the report.
  - <<: *refresh
    name: scheduled
    parameters:
      study: "{{ $GRIDFORAGE_STUDY }}"
    schedules:
      - cron: "0 3 * * 1"
        timezone: UTC

  # Look for changed files, and do nothing more if there are none.
  - <<: *refresh
    name: on-new-files
    parameters:
      study: "{{ $GRIDFORAGE_STUDY }}"
      fetch: false
      only_if_changed: true
    schedules:
      - interval: 300
