name: pgschema
description: Plan a PostgreSQL schema change in a pull request, or apply a saved plan
branding:
  icon: database
  color: blue

inputs:
  command:
    description: plan or apply
    default: plan
  database-url:
    description: The target database, as a URL or a keyword string. Without it, PGHOST and the like are used.
    default: ''
  file:
    description: The schema file or folder, for plan. Without it, that of pgschema.toml, or schema.sql.
    default: ''
  plan-file:
    description: Where plan saves the plan, and where apply reads it. Without it, output-json of pgschema.toml, or plan.json.
    default: ''
  env:
    description: The environment of pgschema.toml to use
    default: ''
  config:
    description: The path of pgschema.toml, if it is not in the working directory
    default: ''
  schema:
    description: The schema to manage, or several between commas
    default: ''
  fail-on:
    description: Hazards that fail the step, between commas, or "any"
    default: ''
  args:
    description: Further arguments, one to a line
    default: ''
  comment:
    description: Whether to keep a comment on the pull request
    default: 'true'
  comment-key:
    description: Tells apart the comments of several plans on one pull request. Without it, the input env, or "default".
    default: ''
  github-token:
    description: Needs "pull-requests write" for the comment
    default: ${{ github.token }}
  working-directory:
    description: Where paths start, and where .pgschemaignore is
    default: .

outputs:
  plan-file:
    description: The absolute path of the saved plan
    value: ${{ steps.run.outputs.plan-file }}
  has-changes:
    description: true or false
    value: ${{ steps.run.outputs.has-changes }}
  to-add:
    description: How many objects are added
    value: ${{ steps.run.outputs.to-add }}
  to-change:
    description: How many objects are changed
    value: ${{ steps.run.outputs.to-change }}
  to-destroy:
    description: How many objects and columns are dropped
    value: ${{ steps.run.outputs.to-destroy }}
  hazards:
    description: The types of hazard in the plan, between commas
    value: ${{ steps.run.outputs.hazards }}

runs:
  using: composite
  steps:
    - name: Build pgschema
      shell: bash
      working-directory: ${{ github.action_path }}
      run: npm ci --ignore-scripts --include=dev --no-audit --no-fund && node scripts/build.mjs --no-types
    # Inputs travel in the environment, so no shell ever reads them.
    # Cancelling signals only the step's own process, and "exec" makes that ours.
    - name: Run pgschema
      id: run
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: exec node "$GITHUB_ACTION_PATH/dist/action.js"
      env:
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_DATABASE_URL: ${{ inputs.database-url }}
        INPUT_FILE: ${{ inputs.file }}
        INPUT_PLAN_FILE: ${{ inputs.plan-file }}
        INPUT_ENV: ${{ inputs.env }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_SCHEMA: ${{ inputs.schema }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_COMMENT_KEY: ${{ inputs.comment-key }}
        INPUT_GITHUB_TOKEN: ${{ inputs.github-token }}
