# For `promtool test rules`. The device "well" has brief faults, which must raise no alert.
rule_files: [../../monitoring/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="edge-ocr", instance="well"}', values: 1x87 0 0 0}
      - {series: 'edge_ocr_frames_total{instance="well"}', values: 0+9x50 0+9x40}
      - {series: 'edge_ocr_uptime_seconds{instance="well"}', values: 0+60x50 0+60x40}
      - {series: 'edge_ocr_dropped_total{instance="well"}', values: 7x90}
      - {series: 'edge_ocr_outbox_readings{instance="well"}', values: 0x80 1+1x10}
      - {series: 'edge_ocr_broker_connected{instance="well"}', values: 0x90}
      - {series: 'edge_ocr_delivery_problem{instance="well"}', values: 0x88 1 1}
      - {series: 'edge_ocr_reader_problem{instance="well", reader="r", code="a"}', values: _x85 1x5}
      - {series: 'up{job="edge-ocr", instance="ill"}', values: 0x90}
      - {series: 'edge_ocr_frames_total{instance="ill"}', values: 5x90}
      - {series: 'edge_ocr_uptime_seconds{instance="ill"}', values: 0+60x60 0+60x9 0+60x9 0+60x9}
      - {series: 'edge_ocr_dropped_total{instance="ill"}', values: 0+1x90}
      - {series: 'edge_ocr_outbox_readings{instance="ill"}', values: 9x90}
      - {series: 'edge_ocr_broker_connected{instance="ill"}', values: 0x90}
      - {series: 'edge_ocr_delivery_problem{instance="ill"}', values: 1x90}
      - {series: 'edge_ocr_reader_problem{instance="ill", reader="r", code="a"}', values: 1x85 stale}
      - {series: 'edge_ocr_reader_problem{instance="ill", reader="r", code="b"}', values: _x86 1x4}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples: [{labels: '{instance="ill"}', value: 7}]
