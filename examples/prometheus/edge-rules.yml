# Alert rules for Edge Dispatch. They expect the scrape job to be named "edge".
groups:
  - name: edge
    rules:
      - alert: EdgeUnreachable
        expr: up{job="edge"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"
      - alert: EdgeStopped
        expr: edge_state{state="stopped"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }} is stopped, and waits for a person"
      - alert: EdgeOutOfControl
        expr: edge_in_control == 0 unless ignoring(state) edge_state{state="stopped"} == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }} is not in control"
      - alert: EdgeDegraded
        expr: edge_state{state="degraded"} == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }} runs without one of its resources"
      - alert: EdgeBeyondLimit
        expr: edge_alarm{name="grid_limit"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }} is beyond its connection's limit"
      # A missing revert timer is a fact of the site, which no alert can change.
      - alert: EdgeAlarm
        expr: edge_alarm{name!~"grid_limit|no_revert_timer"} == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }} has the alarm {{ $labels.name }}"
