package daemon

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tensorcount/tensorcount/client"
	"github.com/tensorcount/tensorcount/internal/api"
)

// metrics have labels from fixed sets only, never a client's text.
type metrics struct {
	registry *prometheus.Registry
	requests *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
	runs     *prometheus.CounterVec
}

func newMetrics(s *Server) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(prometheus.WrapRegistererWithPrefix("tensorcount_", registry))
	gauge := func(name, help string, value func() int64) {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	gauge("requests_under_way", "Synchronous operations that wait or run.", s.requests.Load)
	gauge("requests_running", "Synchronous operations that run.", s.requestQueue.Running)
	gauge("jobs_unfinished", "Jobs that wait or run.", func() int64 { return int64(s.jobs.Unfinished()) })
	gauge("jobs_running", "Jobs that run.", s.jobQueue.Running)
	gauge("memory_budget_bytes", "The memory that all work shares.", func() int64 { return s.config.Memory })
	gauge("memory_admitted_bytes", "The memory promised to running work.", func() int64 { return s.tensors.Used() + s.formulas.Used() })
	return &metrics{
		registry: registry,
		requests: with.NewCounterVec(prometheus.CounterOpts{Name: "http_requests_total", Help: "Requests answered."}, []string{"route", "status"}),
		seconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "http_request_duration_seconds", Help: "Time to answer a request.", Buckets: prometheus.ExponentialBuckets(0.00025, 4, 12),
		}, []string{"route"}),
		runs: with.NewCounterVec(prometheus.CounterOpts{
			Name: "runs_total", Help: "Runs of operations, in requests and jobs, by outcome: ok or a problem's code.",
		}, []string{"operation", "outcome"}),
	}
}

func (m *metrics) handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

func (m *metrics) observe(route string, status int, took time.Duration) {
	route = cmp.Or(route, "none")
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
	m.seconds.WithLabelValues(route).Observe(took.Seconds())
}

func (m *metrics) finished(op client.Operation, err error) {
	outcome := "ok"
	if err != nil {
		outcome = string(api.Problem(err).Code)
	}
	m.runs.WithLabelValues(string(op), outcome).Inc()
}
