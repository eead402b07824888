# Gives each order its customer's tier from PostgreSQL, and replaces the email by a salted hash.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: enrich
spec:
  source:
    kafka: {bootstrapServers: "kafka:9092", topic: orders}
    schema: id long, customerId long, email string, amount decimal(10,2)
  lookups:
    - name: customer
      from:
        jdbc: {url: "jdbc:postgresql://db:5432/shop", table: customers, credentialsSecret: shop-db}
      keys: {id: customerId}
  transform:
    select:
      - "* EXCEPT (email)"
      - customer.tier AS tier
      - sha2(concat(secret('salt'), email), 256) AS person
    secrets:
      salt: {name: masking, key: salt}
  sink:
    iceberg: {path: orders}
