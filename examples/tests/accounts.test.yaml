pipeline: ../accounts.yaml
tests:
  - name: the table follows inserts, an update that leaves a value out, a delete and a new column
    steps:
      - send: ../data/accounts.jsonl
        expect:
          rows:
            - {id: 1, name: Ada, balance: 1200, notes: A long history}
            - {id: 3, name: Cleo, tier: null}
            - {id: 4, name: Dev, tier: 2}
          records: {deleted: 1}
