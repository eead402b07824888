pipeline: ../clicks.yaml
tests:
  - name: a time with an offset keeps its instant
    steps:
      - send: [{value: {visitor: ada, page: /, clicked_at: "2026-01-06T00:57:00+01:00"}}]
        expect:
          rows: [{visitor: ada, clicked_at: 2026-01-05T23:57:00Z}]
