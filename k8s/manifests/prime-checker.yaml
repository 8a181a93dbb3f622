apiVersion: apps/v1
kind: Deployment
metadata:
  name: prime-checker
spec:
  replicas: 1
  strategy:
    type: RollingUpdate
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app: prime-checker }
  template:
    metadata:
      labels: { app: prime-checker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # SHUTDOWN_DELAY and SHUTDOWN_TIMEOUT, and five seconds to spare.
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: prime-checker
          image: bookend:local
          imagePullPolicy: IfNotPresent
          command: [node, dist/apps/prime-checker/src/main.js]
          ports:
            - { name: http, containerPort: 8082 }
            - { name: management, containerPort: 9000 }
          envFrom:
            - configMapRef: { name: services }
          env:
            - { name: SERVER_PORT, value: '8082' }
          startupProbe:
            httpGet: { path: /health/started, port: management }
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /health/live, port: management }
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /health/ready, port: management }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 2
          resources:
            requests: { cpu: 50m, memory: 192Mi }
            limits: { cpu: '1', memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            readOnlyRootFilesystem: true
---
apiVersion: v1
kind: Service
metadata:
  name: prime-checker
spec:
  selector: { app: prime-checker }
  ports:
    - { name: http, port: 8082, targetPort: http }
