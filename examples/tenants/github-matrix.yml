# Copy to .github/workflows/tenants.yml in a project that has pgschema-ts in its package.json.
name: Tenants
on: workflow_dispatch

permissions:
  contents: read

concurrency: tenants

jobs:
  apply:
    runs-on: ubuntu-latest
    environment: production
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    env:
      SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
    steps:
      - uses: actions/checkout@v4
      - run: npm ci
      - run: npx pgschema apply --file tenant.sql --tenants 'tenant_*' --shard "$SHARD" --canary 2 --keep-going --report report.json --auto-approve
        env:
          DATABASE_URL: ${{ secrets.DATABASE_URL }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report-${{ matrix.shard }}
          path: report.json
