# Copy to .gitlab-ci.yml in a project that has pgschema-ts in its package.json.
# Make APPLY_DATABASE_URL a protected variable, so that only the default branch gets it.
# ":?" fails the job if a variable is not set, so that a .env of the checkout cannot stand in.
default:
  image: node:22
  before_script:
    - npm ci

plan:
  stage: test
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event" && $CI_MERGE_REQUEST_SOURCE_PROJECT_ID == $CI_PROJECT_ID
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  script:
    - DATABASE_URL="${READ_ONLY_DATABASE_URL:?}" npx pgschema plan --file schema.sql --output-human stdout --output-json plan.json --output-markdown plan.md
  artifacts:
    expose_as: schema plan
    paths: [plan.md, plan.json]

apply:
  stage: deploy
  needs: [plan]
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      when: manual
  environment: production
  resource_group: schema-production
  script:
    - DATABASE_URL="${APPLY_DATABASE_URL:?}" npx pgschema apply --plan plan.json --auto-approve
