pipeline: ../word-count.yaml
tests:
  - name: a window is written when the watermark reaches its end
    steps:
      - send: [{value: {ts: 2026-01-05T10:00:01Z, content: apple pear apple}}]
        expect:
          rows: []
      - send: [{value: {ts: 2026-01-05T10:00:10Z, content: melon}}]
        expect:
          watermark: 2026-01-05T10:00:05Z
          rows:
            - {window_start: 2026-01-05T09:59:55Z, word: apple, count: 2}
            - {window_start: 2026-01-05T09:59:55Z, word: pear, count: 1}
