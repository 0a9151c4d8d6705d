package budget

import (
	"context"
	"sync"
	"time"
)

// An Idler runs a chore while there is no work. Its zero value is ready for use.
type Idler struct {
	mutex     sync.Mutex
	working   int
	lastWork  time.Time
	choreDone bool
	interrupt context.CancelFunc
}

// Work interrupts the chore until done is called.
func (i *Idler) Work() (done func()) {
	i.mutex.Lock()
	defer i.mutex.Unlock()
	if i.working++; i.interrupt != nil {
		i.interrupt()
	}
	return func() {
		i.mutex.Lock()
		defer i.mutex.Unlock()
		i.working, i.lastWork, i.choreDone = i.working-1, time.Now(), false
	}
}

// Run repeats the chore after each quiet spell, until it has no more to do or work comes. It
// returns when the context ends.
func (i *Idler) Run(ctx context.Context, quiet time.Duration, chore func(context.Context) (more bool)) {
	ticker := time.NewTicker(quiet)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		spell, interrupt := context.WithCancel(ctx)
		for more := i.begin(quiet, interrupt); more && spell.Err() == nil; {
			more = chore(spell)
		}
		interrupt()
	}
}

func (i *Idler) begin(quiet time.Duration, interrupt context.CancelFunc) bool {
	i.mutex.Lock()
	defer i.mutex.Unlock()
	if i.working > 0 || i.choreDone || time.Since(i.lastWork) < quiet {
		return false
	}
	i.choreDone, i.interrupt = true, interrupt
	return true
}
