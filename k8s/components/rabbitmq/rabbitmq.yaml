# RabbitMQ files its data under its host name, which a StatefulSet keeps the same.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: rabbitmq
spec:
  serviceName: rabbitmq
  replicas: 1
  selector:
    matchLabels: { app: rabbitmq }
  template:
    metadata:
      labels: { app: rabbitmq }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: rabbitmq
          image: rabbitmq:4.3.6-management
          # Prometheus would scrape a port named management.
          ports:
            - { name: amqp, containerPort: 5672 }
            - { name: console, containerPort: 15672 }
          envFrom:
            - secretRef: { name: rabbitmq }
          env:
            - { name: RABBITMQ_DEFAULT_USER, value: bookend }
          # The port opens at the end of its start. There is no liveness probe, since a restart
          # would only make a long recovery longer.
          readinessProbe:
            tcpSocket: { port: amqp }
            periodSeconds: 5
            timeoutSeconds: 5
          # The Erlang cookie, in its home, is kept off the claim: fsGroup could make it readable
          # by the group, and RabbitMQ would then refuse to start.
          volumeMounts:
            - { name: home, mountPath: /var/lib/rabbitmq }
            - { name: data, mountPath: /var/lib/rabbitmq/mnesia }
            - { name: tmp, mountPath: /tmp }
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { cpu: '1', memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            readOnlyRootFilesystem: true
      volumes:
        - { name: home, emptyDir: { sizeLimit: 64Mi } }
        - { name: tmp, emptyDir: { sizeLimit: 64Mi } }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 2Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: rabbitmq
spec:
  selector: { app: rabbitmq }
  ports:
    - { name: amqp, port: 5672, targetPort: amqp }
    - { name: console, port: 15672, targetPort: console }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: rabbitmq
spec:
  podSelector:
    matchLabels: { app: rabbitmq }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { rabbitmq-client: 'true' }
      ports: [{ port: 5672 }]
