apiVersion: apps/v1
kind: Deployment
metadata:
  name: book-store
spec:
  template:
    metadata:
      labels: { rabbitmq-client: 'true' }
    spec:
      containers:
        - name: book-store
          env:
            - { name: MP_MESSAGING_OUTGOING_BOOK_EVENTS_CONNECTOR, value: rabbitmq }
            - { name: MP_MESSAGING_CONNECTOR_RABBITMQ_URL, value: 'amqp://bookend@rabbitmq:5672' }
            - name: MP_MESSAGING_CONNECTOR_RABBITMQ_PASSWORD
              valueFrom:
                secretKeyRef: { name: rabbitmq, key: RABBITMQ_DEFAULT_PASS }
