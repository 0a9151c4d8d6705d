package budget

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

var errDemoted = errors.New("moved to the long lane")

// A Queue decides what runs, without knowing beforehand what is small. All work starts in the
// quick lane. What outlasts its turn there moves to the long lane; if that is full it is
// stopped, and starts again when there is room. So small work never waits for big work to end.
type Queue struct {
	turn        time.Duration
	quick, long *semaphore.Weighted
	running     atomic.Int64
}

// NewQueue returns a queue whose lanes have the given numbers of places.
func NewQueue(quick, long int, turn time.Duration) *Queue {
	return &Queue{turn: turn, quick: semaphore.NewWeighted(int64(quick)), long: semaphore.NewWeighted(int64(long))}
}

// Running counts the work in both lanes.
func (q *Queue) Running() int64 { return q.running.Load() }

// Run waits for a place and calls work, at most twice. If the context ends during a wait, Run returns its cause.
func (q *Queue) Run(ctx context.Context, work func(context.Context) error) error {
	if q.quick.Acquire(ctx, 1) != nil {
		return context.Cause(ctx)
	}
	if stopped, err := q.runQuick(ctx, work); !stopped {
		return err
	}
	if q.long.Acquire(ctx, 1) != nil {
		return context.Cause(ctx)
	}
	defer q.long.Release(1)
	return q.count(ctx, work)
}

func (q *Queue) runQuick(ctx context.Context, work func(context.Context) error) (stopped bool, err error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	lane, decided := q.quick, make(chan struct{})
	timer := time.AfterFunc(q.turn, func() {
		defer close(decided)
		if q.long.TryAcquire(1) {
			q.quick.Release(1)
			lane = q.long
		} else {
			stop(errDemoted)
		}
	})
	defer func() {
		if !timer.Stop() {
			<-decided
		}
		lane.Release(1)
	}()
	err = q.count(ctx, work)
	return err != nil && errors.Is(context.Cause(ctx), errDemoted), err
}

func (q *Queue) count(ctx context.Context, work func(context.Context) error) error {
	q.running.Add(1)
	defer q.running.Add(-1)
	return work(ctx)
}
