// Package trial chooses between two ways of doing a job that recurs, by the work that each has taken.
package trial

const (
	// A way's cost is the mean of about the last so many jobs.
	remembered = 64
	// The dearer way gets one part in so many of the work, to show whether it still is.
	dearShare = 32
)

// A Trial is between a usual way and another. Its zero value has seen neither.
type Trial struct {
	usual, other way
	// credit is the work that the dearer way may spend.
	credit float64
}

type way struct {
	cost float64
	jobs int
}

func (t *Trial) otherIsCheaper() bool { return t.other.jobs > 0 && t.other.cost < t.usual.cost }

// Other reports whether the next job should go the other way.
func (t *Trial) Other() bool {
	due := t.usual.jobs > 0 && t.credit > max(t.usual.cost, t.other.cost)
	if due {
		t.credit = 0
	}
	return t.otherIsCheaper() != due
}

// Usual returns the work of a job that goes the usual way.
func (t *Trial) Usual() float64 { return t.usual.cost }

// Note takes the work of a job.
func (t *Trial) Note(other bool, work int64) {
	if other == t.otherIsCheaper() {
		t.credit += float64(work) / dearShare
	}
	w := &t.usual
	if other {
		w = &t.other
	}
	w.jobs = min(w.jobs+1, remembered)
	w.cost += (float64(work) - w.cost) / float64(w.jobs)
}
