apiVersion: apps/v1
kind: Deployment
metadata:
  name: book-store-client
spec:
  replicas: 2
  strategy:
    type: RollingUpdate
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app: book-store-client }
  template:
    metadata:
      labels: { app: book-store-client }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # SHUTDOWN_DELAY and SHUTDOWN_TIMEOUT, and five seconds to spare.
      terminationGracePeriodSeconds: 20
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app: book-store-client }
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: book-store-client
          image: bookend:local
          imagePullPolicy: IfNotPresent
          command: [node, dist/apps/book-store-client/src/main.js]
          ports:
            - { name: http, containerPort: 8081 }
            - { name: management, containerPort: 9000 }
          envFrom:
            - configMapRef: { name: services }
            - configMapRef: { name: tokens }
            - configMapRef: { name: book-store-client }
          env:
            - { name: SERVER_PORT, value: '8081' }
            - name: LOGIN_CLIENT_SECRET
              valueFrom:
                secretKeyRef: { name: keycloak, key: BOOKEND_CLIENT_SECRET }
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
  name: book-store-client
spec:
  type: NodePort
  selector: { app: book-store-client }
  ports:
    - { name: http, port: 8081, targetPort: http, nodePort: 32000 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: book-store-client
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: book-store-client }
