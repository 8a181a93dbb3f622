# In development mode, with no volume: a new pod imports the realm afresh and has new keys.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: keycloak
spec:
  replicas: 1
  # Two at once would sign with different keys.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: keycloak }
  template:
    metadata:
      labels: { app: keycloak }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 0
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: keycloak
          image: quay.io/keycloak/keycloak:26.8.1
          args: [start-dev, --import-realm]
          ports:
            - { name: http, containerPort: 8080 }
            - { name: health, containerPort: 9000 }
          envFrom:
            - configMapRef: { name: keycloak }
            - secretRef: { name: keycloak }
          startupProbe:
            httpGet: { path: /auth/health/started, port: health }
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 300
          livenessProbe:
            httpGet: { path: /auth/health/live, port: health }
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /auth/health/ready, port: health }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 2
          volumeMounts:
            - name: realm
              mountPath: /opt/keycloak/data/import/public-realm.json
              subPath: public-realm.json
              readOnly: true
          resources:
            requests: { cpu: 200m, memory: 1Gi }
            limits: { cpu: '2', memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            # Keycloak rebuilds itself at each start.
            readOnlyRootFilesystem: false
      volumes:
        - { name: realm, configMap: { name: keycloak-realm } }
---
apiVersion: v1
kind: Service
metadata:
  name: keycloak
spec:
  selector: { app: keycloak }
  ports:
    - { name: http, port: 8080, targetPort: http }
