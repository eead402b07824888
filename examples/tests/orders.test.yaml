pipeline: ../orders.yaml
tests:
  - name: an order gets the day on which it was made
    steps:
      - send: [{value: {order_id: 1, amount: 42, created_at: 2026-01-05T23:59:59Z}}]
        expect:
          rows: [{order_id: 1, amount: 42.00, date: 2026-01-05}]

  - name: every order of the sample is written
    steps:
      - send: ../data/orders.jsonl
        expect:
          records: {read: 120, written: 120}
