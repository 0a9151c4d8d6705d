// Package budget shares the daemon's memory and cores among its work.
package budget

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// ErrTooBig says that a pool could not meet a demand even if it were empty.
var ErrTooBig = errors.New("more memory than there is")

// A Pool lends bytes, in the order of the demands. A reserve lets small demands pass a big one that waits.
type Pool struct {
	main, reserve *semaphore.Weighted
	largest       int64
	small         int64
	used          atomic.Int64
}

// NewPool returns a pool in which a small demand finds room whatever the given number of others hold.
func NewPool(size int64, others int) *Pool {
	reserve := size / 8
	return &Pool{
		main: semaphore.NewWeighted(size - reserve), reserve: semaphore.NewWeighted(reserve),
		largest: size - reserve, small: reserve / int64(others+1),
	}
}

// Largest is the most that one demand can get.
func (p *Pool) Largest() int64 { return p.largest }

// Small is the most that a demand can be without ever waiting for big ones.
func (p *Pool) Small() int64 { return p.small }

// Crowded reports whether a demand would now have to wait for big ones.
func (p *Pool) Crowded(bytes int64) bool {
	if bytes <= p.small {
		return false
	}
	room := p.main.TryAcquire(bytes)
	if room {
		p.main.Release(bytes)
	}
	return !room
}

// Used is the number of bytes lent.
func (p *Pool) Used() int64 { return p.used.Load() }

// Take waits for room. Calling release more than once does no harm.
func (p *Pool) Take(ctx context.Context, bytes int64) (release func(), err error) {
	if bytes > p.largest {
		return nil, ErrTooBig
	}
	source := p.main
	if bytes <= p.small {
		source = p.reserve
	}
	if err := source.Acquire(ctx, bytes); err != nil {
		return nil, err
	}
	p.used.Add(bytes)
	return sync.OnceFunc(func() {
		p.used.Add(-bytes)
		source.Release(bytes)
	}), nil
}
