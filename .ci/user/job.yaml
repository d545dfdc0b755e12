stages:
  - filter: r.sequence.length >= 100
  - template: "{id}: {sequence}"
