# Include from .gitlab-ci.yml. The project has gattspec as a dev dependency, and a gattspec.yaml that says how to start
# the firmware: npx gattspec init --launch 'build/firmware {host} {port}'
gattspec:
  # Or an image of your own, with Node and what the build needs.
  image: node:22
  timeout: 30m
  script:
    - npm ci
    - echo 'Replace this line with the command that builds the firmware.' && false
    # Four copies of the firmware run at once. If it keeps files, have them in {dir}, which each copy has to itself.
    - npx gattspec run --jobs 4
  artifacts:
    when: always
    paths: [gattspec-results]
    reports: { junit: gattspec-results/junit.xml }
