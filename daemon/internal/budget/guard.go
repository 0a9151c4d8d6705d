package budget

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

// maxStops is how often work is stopped in company before it is taken for the culprit.
const maxStops = 3

var errSuspected = errors.New("stopped, to be run again alone")

// A Guard is the last defence against work that takes memory which nobody planned, such as a huge
// answer. It cannot tell whose the heap is. So it stops all long work and runs it again one at a
// time; what then overflows the heap alone is the culprit.
type Guard struct {
	// Work younger than age is spared.
	age     time.Duration
	verdict error
	alone   *semaphore.Weighted

	mutex   sync.Mutex
	running map[*guarded]struct{}
}

type guarded struct {
	started time.Time
	stops   int
	stopped bool
	stop    context.CancelCauseFunc
}

// NewGuard returns a guard that cancels a culprit with verdict as the cause.
func NewGuard(age time.Duration, verdict error) *Guard {
	return &Guard{age: age, verdict: verdict, alone: semaphore.NewWeighted(1), running: map[*guarded]struct{}{}}
}

// Run calls work, and again if the guard has stopped it on suspicion.
func (g *Guard) Run(ctx context.Context, work func(context.Context) error) error {
	for stops := 0; ; stops++ {
		if suspected, err := g.runOnce(ctx, stops, work); !suspected {
			return err
		}
	}
}

func (g *Guard) runOnce(ctx context.Context, stops int, work func(context.Context) error) (suspected bool, err error) {
	if stops > 0 {
		if g.alone.Acquire(ctx, 1) != nil {
			return false, context.Cause(ctx)
		}
		defer g.alone.Release(1)
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	run := &guarded{started: time.Now(), stops: stops, stop: stop}
	g.mutex.Lock()
	g.running[run] = struct{}{}
	g.mutex.Unlock()
	defer func() {
		g.mutex.Lock()
		defer g.mutex.Unlock()
		delete(g.running, run)
	}()
	err = work(ctx)
	return err != nil && errors.Is(context.Cause(ctx), errSuspected), err
}

// Overflow says that the heap is too large. It does nothing until what it has stopped has ended.
func (g *Guard) Overflow() {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	var long []*guarded
	for run := range g.running {
		if run.stopped {
			return
		}
		if time.Since(run.started) >= g.age {
			long = append(long, run)
		}
	}
	for _, run := range long {
		if run.stopped = true; len(long) == 1 || run.stops == maxStops {
			run.stop(g.verdict)
		} else {
			run.stop(errSuspected)
		}
	}
}
