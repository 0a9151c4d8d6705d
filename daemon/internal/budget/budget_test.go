package budget

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func busyFor(d time.Duration) func(context.Context) error {
	return func(ctx context.Context) error {
		select {
		case <-time.After(d):
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func TestSmallWorkPassesBigWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const quick, long, big = 2, 2, 6
		q, started := NewQueue(quick, long, time.Second), time.Now()
		var all sync.WaitGroup
		for range big {
			all.Go(func() {
				if err := q.Run(t.Context(), busyFor(time.Hour)); err != nil {
					t.Error(err)
				}
			})
		}
		synctest.Wait()
		if err := q.Run(t.Context(), busyFor(time.Millisecond)); err != nil || time.Since(started) > 4*time.Second {
			t.Errorf("small work ended after %s with %v", time.Since(started), err)
		}
		if time.Sleep(time.Minute); q.Running() != long {
			t.Errorf("%d run, want %d", q.Running(), long)
		}
		all.Wait()
		if took := time.Since(started).Round(time.Hour); took != big/long*time.Hour {
			t.Errorf("the big work took %s", took)
		}
	})
}

func TestWorkIsNotRestartedWhenThereIsRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, runs := NewQueue(1, 1, time.Second), 0
		for range 2 {
			_ = q.Run(t.Context(), func(ctx context.Context) error { runs++; return busyFor(time.Hour)(ctx) })
		}
		if runs != 2 {
			t.Errorf("two works ran %d times", runs)
		}
	})
}

func TestAWaitEndsWithItsCause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, cause := NewQueue(1, 1, time.Second), errors.New("enough")
		go func() { _ = q.Run(t.Context(), busyFor(time.Hour)) }()
		synctest.Wait()
		for _, patience := range []time.Duration{time.Millisecond, time.Minute} { // in each lane
			ctx, cancel := context.WithTimeoutCause(t.Context(), patience, cause)
			if err := q.Run(ctx, busyFor(time.Hour)); !errors.Is(err, cause) {
				t.Errorf("after %s: %v", patience, err)
			}
			cancel()
		}
	})
}

func TestPoolNeverLendsMoreThanItHas(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const size = 8000
		pool := NewPool(size, 3)
		var lent atomic.Int64
		var all sync.WaitGroup
		for bytes := int64(1); bytes <= pool.Largest(); bytes += 1 + bytes/16 {
			all.Go(func() {
				release, err := pool.Take(t.Context(), bytes)
				if err != nil || lent.Add(bytes) > size {
					t.Errorf("taking %d: %d lent, %v", bytes, lent.Load(), err)
					return
				}
				time.Sleep(time.Second)
				lent.Add(-bytes)
				release()
				release()
			})
		}
		if all.Wait(); pool.Used() != 0 {
			t.Errorf("%d bytes are still lent", pool.Used())
		}
		if _, err := pool.Take(t.Context(), size); !errors.Is(err, ErrTooBig) {
			t.Errorf("taking all: %v", err)
		}
	})
}

func TestSmallDemandsPassAWaitingBigOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := NewPool(8000, 3)
		for range 2 {
			go func() { _, _ = pool.Take(t.Context(), pool.Largest()) }()
		}
		synctest.Wait()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := pool.Take(ctx, 100); err != nil {
			t.Error(err)
		}
	})
}

func TestTheChoreYieldsToWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var idler Idler
		var rounds atomic.Int32
		expect := func(after time.Duration, want int32) {
			t.Helper()
			if time.Sleep(after); rounds.Load() != want {
				t.Fatalf("%d rounds, want %d", rounds.Load(), want)
			}
		}
		go idler.Run(t.Context(), time.Second, func(ctx context.Context) bool { return busyFor(time.Minute)(ctx) != nil || rounds.Add(1) < 3 })
		expect(90*time.Second, 1)
		done := idler.Work()
		expect(time.Hour, 1)
		done()
		expect(time.Hour, 3)
		idler.Work()()
		expect(time.Hour, 4)
	})
}

func TestTheGuardFailsTheCulpritAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		verdict := errors.New("guilty")
		guard := NewGuard(time.Second, verdict)
		culprit := func(ctx context.Context) error {
			for ; ctx.Err() == nil; time.Sleep(time.Second / 4) {
				guard.Overflow()
			}
			return context.Cause(ctx)
		}
		var all sync.WaitGroup
		for _, c := range []struct {
			work func(context.Context) error
			want error
		}{{busyFor(time.Hour), nil}, {culprit, verdict}, {busyFor(time.Minute), nil}, {busyFor(time.Second / 2), nil}} {
			all.Go(func() {
				if err := guard.Run(t.Context(), c.work); !errors.Is(err, c.want) {
					t.Errorf("got %v, want %v", err, c.want)
				}
			})
		}
		all.Wait()
	})
}
