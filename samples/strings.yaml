# Whether all lines have the same length, in characters as people see them. If not, the exit code is 1.
input: data/codes.txt
stages:
  - length: { unit: graphemes }
  - all-equal
tests:
  - { input: [møøse, horse], expect: [true] }
  - { input: [elk, horse], expect: [false] }
