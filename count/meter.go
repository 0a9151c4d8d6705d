package count

import (
	"sync"
	"time"
)

const reportInterval = 50 * time.Millisecond

// A meter turns the effort spent on one job into the fraction of the phase that is done.
type meter struct {
	counter *counter
	// share is the job's part of the phase.
	total, share float64

	mutex    sync.Mutex
	done     float64
	reported time.Time
}

// newMeter is for a job of the given effort, in a contraction predicted to take the given time.
func (c *counter) newMeter(effort, seconds float64) *meter {
	m := &meter{counter: c, total: effort, share: 1, reported: time.Now()}
	if seconds < c.plan.Seconds {
		m.share = seconds / c.plan.Seconds
	}
	return m
}

func (m *meter) advance(effort float64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.done += effort; time.Since(m.reported) >= reportInterval {
		m.reported = time.Now()
		m.counter.report(m.counter.phaseDone + m.share*min(1, m.done/m.total))
	}
}

func (m *meter) finish() { m.counter.phaseDone += m.share }
