package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/tensorcount/tensorcount/client"
)

const (
	redrawEvery = 200 * time.Millisecond
	barSteps    = 1000
)

// A progressBar draws the latest progress a few times a second, so quick work shows none.
type progressBar struct {
	latest  atomic.Pointer[client.Progress]
	stop    chan struct{}
	drawing sync.WaitGroup
}

// newProgressBar returns nil unless w is a terminal.
func newProgressBar(w io.Writer) *progressBar {
	if !isTerminal(w) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	b := &progressBar{stop: make(chan struct{})}
	b.drawing.Go(func() { b.draw(w) })
	return b
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (b *progressBar) update(progress client.Progress) { b.latest.Store(&progress) }

func (b *progressBar) draw(w io.Writer) {
	var bar *progressbar.ProgressBar
	ticker := time.NewTicker(redrawEvery)
	defer ticker.Stop()
	for {
		select {
		case <-b.stop:
			if bar != nil {
				_ = bar.Clear() // nothing depends on the drawing
			}
			return
		case <-ticker.C:
		}
		progress := b.latest.Load()
		if progress == nil {
			continue
		}
		if bar == nil {
			bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(14), progressbar.OptionSetPredictTime(false))
		}
		bar.Describe(describeProgress(progress))
		_ = bar.Set(min(int(progress.Fraction*barSteps), barSteps-1)) // a full bar could not start the next phase
	}
}

func describeProgress(p *client.Progress) string {
	text := fmt.Sprintf("%-8s", p.Phase)
	switch {
	case p.Estimate != nil:
		text += " about " + p.Estimate.Approx
	case p.Plan != nil:
		text += fmt.Sprintf(" max rank %d, 2^%.1f multiply-adds", p.Plan.MaxRank, p.Plan.Log2Flops)
	}
	return printable(text)
}

func (b *progressBar) close() {
	if b != nil {
		close(b.stop)
		b.drawing.Wait()
	}
}
