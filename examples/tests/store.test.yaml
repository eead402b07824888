pipeline: ../store.yaml
tests:
  - name: each topic has a table, and an audit table keeps every change
    steps:
      - send: ../data/store.jsonl
        expect:
          tables:
            customers: [{id: 1, name: Ada}, {id: 2, name: Bo}]
            orders: [{id: 10, status: paid}]
            audit_logins: [{device: phone, _op: c}, {device: laptop, _op: c}]
