apiVersion: apps/v1
kind: Deployment
metadata:
  name: book-store
spec:
  replicas: 2
  strategy:
    type: RollingUpdate
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app: book-store }
  template:
    metadata:
      labels: { app: book-store }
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
            matchLabels: { app: book-store }
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: book-store
          image: bookend:local
          imagePullPolicy: IfNotPresent
          command: [node, dist/apps/book-store/src/main.js]
          ports:
            - { name: http, containerPort: 8080 }
            - { name: management, containerPort: 9000 }
          envFrom:
            - configMapRef: { name: services }
            - configMapRef: { name: tokens }
            - configMapRef: { name: book-store }
          env:
            - { name: SERVER_PORT, value: '8080' }
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: { name: postgres, key: POSTGRES_PASSWORD }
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
          # For xlsx uploads and dry runs.
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { cpu: '1', memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            readOnlyRootFilesystem: true
      volumes:
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: book-store
spec:
  type: NodePort
  selector: { app: book-store }
  ports:
    - { name: http, port: 8080, targetPort: http, nodePort: 31000 }
---
# For the client's System view. It is a Service of its own so that it gets no node port.
apiVersion: v1
kind: Service
metadata:
  name: book-store-management
spec:
  selector: { app: book-store }
  publishNotReadyAddresses: true
  ports:
    - { name: management, port: 9000, targetPort: management }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: book-store
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: book-store }
---
# Needs metrics-server. Each replica holds up to 10 of PostgreSQL's 100 connections.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: book-store
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: book-store }
  minReplicas: 2
  maxReplicas: 6
  metrics:
    - type: Resource
      resource:
        name: cpu
        # Half of the limit. The request is small so that the stack fits on a laptop.
        target: { type: AverageValue, averageValue: 500m }
