pipeline: ../dedupe-by-source.yaml
tests:
  - name: the same id from two sources is two records
    steps:
      - send: ../data/dedupe-by-source.jsonl
        expect:
          rows: [{id: 7, source: web}, {id: 7, source: app}]
          records: {duplicates: 1}
