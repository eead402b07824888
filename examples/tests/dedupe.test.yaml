pipeline: ../dedupe.yaml
tests:
  - name: a repeat is dropped, also in a later batch
    steps:
      - send: [{value: {eventId: e1, amount: 12.50, eventTime: 2026-01-05T10:20:00Z}}]
      - send: [{value: {eventId: e1, amount: 99, eventTime: 2026-01-05T10:20:02Z}}]
        expect:
          rows: [{eventId: e1, amount: 12.50}]
          records: {duplicates: 1}

  - name: a record behind the watermark is late
    steps:
      - send: [{value: {eventId: e1, eventTime: 2026-01-05T10:30:00Z}}]
        expect:
          watermark: 2026-01-05T10:20:00Z
      - send: [{value: {eventId: e2, eventTime: 2026-01-05T10:19:00Z}}]
        expect:
          rows: [{eventId: e1}]
          deadLetters: [{reason: Late, value: {eventId: e2}}]

  - name: an amount that is no number is a dead letter
    steps:
      - send: ../data/dedupe.jsonl
        expect:
          rows: [{eventId: e1}, {eventId: e2}]
          deadLetters: [{reason: InvalidField, message: amount}]
