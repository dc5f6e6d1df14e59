# Prometheus alert rules for edge-ocr. The names of the jobs that scrape the devices begin with "edge-ocr".
groups:
  - name: edge-ocr
    rules:
      - alert: EdgeOcrDown
        expr: up{job=~"edge-ocr.*"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: EdgeOcrReaderProblem
        expr: max without (code) (edge_ocr_reader_problem) == 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "The reader {{ $labels.reader }} on {{ $labels.instance }} has a problem; edge-ocr fleet names it"

      # Leave out a device whose watched folder may get no file for an hour.
      - alert: EdgeOcrNoFrames
        expr: increase(edge_ocr_frames_total[1h]) == 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has taken no frame for an hour"

      - alert: EdgeOcrDeliveryProblem
        expr: edge_ocr_delivery_problem == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has a full disk, a broker or a webhook that refuses it, or another device's id"

      - alert: EdgeOcrReadingsWaiting
        expr: edge_ocr_outbox_readings > 0 and edge_ocr_broker_connected == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot reach its broker, and {{ $value }} readings are waiting"

      - alert: EdgeOcrReadingsDropped
        expr: increase(edge_ocr_dropped_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The outbox of {{ $labels.instance }} is full, and readings are being lost"

      - alert: EdgeOcrWebhookLosses
        expr: increase(edge_ocr_webhook_dropped_total[15m]) + increase(edge_ocr_webhook_refused_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Events of {{ $labels.instance }} will never reach the webhook {{ $labels.webhook }}"

      - alert: EdgeOcrRestarting
        expr: resets(edge_ocr_uptime_seconds[1h]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has restarted {{ $value }} times in an hour"
