pipeline: ../enrich.yaml
secrets: {salt: pepper}
lookups:
  customer: [{id: 1, tier: gold}]
tests:
  - name: an order gets its customer's tier, and a hash in the place of the email
    steps:
      - send: [{value: {id: 10, customerId: 1, email: ada@example.com, amount: 12.50}}]
        expect:
          rows:
            - {id: 10, tier: gold, person: f3de2501fc91c4a9ae4d4ed50bef931c9901aabe5ea36979890a69204e7eb2b1}

  - name: an order of an unknown customer waits for a redrive
    steps:
      - send: [{value: {id: 11, customerId: 2}}]
        expect:
          rows: []
          deadLetters: [{reason: LookupMissed, value: {id: 11}}]
      - lookups:
          customer: [{id: 1, tier: gold}, {id: 2, tier: silver}]
        redrive: true
        expect:
          rows: [{id: 11, tier: silver}]
          deadLetters: []
