apiVersion: apps/v1
kind: Deployment
metadata:
  name: my-service
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: my-service
  template:
    metadata:
      labels:
        app.kubernetes.io/name: my-service
      annotations:
        prometheus.io/scrape: 'true'
        prometheus.io/port: '9000'
    spec:
      automountServiceAccountToken: false
      # Or a Service named "server" would set SERVER_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: my-service
          image: my-service:0.1.0
          ports:
            - { name: http, containerPort: 8083 }
            - { name: management, containerPort: 9000 }
          env:
            # Keeps health and metrics off the port that the Service exposes.
            - { name: MANAGEMENT_PORT, value: '9000' }
            # Serves on after SIGTERM, until traffic has moved to the other pods.
            - { name: SHUTDOWN_DELAY, value: 5s }
          envFrom:
            - configMapRef: { name: my-service, optional: true }
          startupProbe:
            httpGet: { path: /health/started, port: management }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /health/live, port: management }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /health/ready, port: management }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: scratch, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: my-service
spec:
  selector:
    app.kubernetes.io/name: my-service
  ports:
    - { name: http, port: 80, targetPort: http }
