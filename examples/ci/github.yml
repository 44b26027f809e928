# Copy to .github/workflows/schema.yml. Replace OWNER/pgschema@v1 with where this repository is, at a release.
name: Schema
on:
  pull_request:
    paths: [schema.sql, .pgschemaignore]
  push:
    branches: [main]
    paths: [schema.sql, .pgschemaignore]

permissions:
  contents: read

jobs:
  plan:
    # A schema file is code. Pull requests from forks get no secrets, so they get no plan.
    if: github.event_name == 'push' || github.event.pull_request.head.repo.full_name == github.repository
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write
    outputs:
      has-changes: ${{ steps.plan.outputs.has-changes }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: OWNER/pgschema@v1
        id: plan
        with:
          database-url: ${{ secrets.READ_ONLY_DATABASE_URL }}
          file: schema.sql
      - uses: actions/upload-artifact@v4
        with:
          name: plan
          path: ${{ steps.plan.outputs.plan-file }}

  apply:
    if: github.event_name == 'push' && needs.plan.outputs.has-changes == 'true'
    needs: plan
    runs-on: ubuntu-latest
    # Give this environment required reviewers, who see the plan in the job summary first.
    environment: production
    concurrency: schema-production
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: plan
      - uses: OWNER/pgschema@v1
        with:
          command: apply
          database-url: ${{ secrets.DATABASE_URL }}
