# Copy to .github/workflows/. The project has gattspec as a dev dependency, and a gattspec.yaml that says how to start
# the firmware: npx gattspec init --launch 'build/firmware {host} {port}'
name: GATT conformance (launched firmware)
on: [push, pull_request]
permissions:
  contents: read
  checks: write
jobs:
  gattspec:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22, cache: npm }
      - run: npm ci
      - name: Build the firmware for this machine
        run: echo 'Replace this line with the command that builds the firmware.' && false
      # Four copies of the firmware run at once. If it keeps files, have them in {dir}, which each copy has to itself.
      - run: npx gattspec run --jobs 4
      - run: cat gattspec-results/summary.md >> "$GITHUB_STEP_SUMMARY"
        if: ${{ !cancelled() && hashFiles('gattspec-results/summary.md') != '' }}
      - uses: mikepenz/action-junit-report@v5
        if: ${{ !cancelled() }}
        with: { report_paths: gattspec-results/junit.xml }
      - uses: actions/upload-artifact@v4
        if: always()
        with: { name: gattspec-results, path: gattspec-results }
