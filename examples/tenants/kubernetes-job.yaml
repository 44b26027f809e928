# The image holds Node.js, pgschema-ts and tenant.sql. A retried pod does only what is left of its shard.
apiVersion: batch/v1
kind: Job
metadata:
  name: pgschema-tenants
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  backoffLimitPerIndex: 1
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: pgschema
          image: your-app:latest
          command: [sh, -c]
          # Kubernetes counts from 0, and --shard from 1.
          args:
            - exec node_modules/.bin/pgschema apply --file tenant.sql --tenants 'tenant_*' --shard "`expr $JOB_COMPLETION_INDEX + 1`/4" --keep-going --auto-approve
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: { name: database, key: url }
