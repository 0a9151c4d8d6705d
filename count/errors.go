package count

import "fmt"

// An InputError says that the input or the options ask for something meaningless or unsupported.
type InputError struct {
	Reason string
}

func (e *InputError) Error() string { return e.Reason }

func inputErrorf(format string, args ...any) error {
	return &InputError{Reason: fmt.Sprintf(format, args...)}
}

// A Limit is a resource that a count can run out of.
type Limit string

// The limits, named as the options that raise them.
const (
	TimeLimit   Limit = "timeout"
	MemoryLimit Limit = "memory"
)

// A LimitError says that the count cannot be had within the time or the memory allowed.
// A cancelled context is not a limit: it gives [context.Canceled].
type LimitError struct {
	Limit Limit
	Phase Phase
	// Plan is the best plan found, or nil if there was none yet.
	Plan *Plan
}

func (e *LimitError) Error() string {
	resource := "memory"
	if e.Limit == TimeLimit {
		resource = "time"
	}
	message := fmt.Sprintf("not solved within the %s limit, in the %s phase", resource, e.Phase)
	if p := e.Plan; p != nil {
		message += fmt.Sprintf("; the best plan has max rank %d and 2^%.1f multiply-adds (about %.3g s)", p.MaxRank, p.Log2Flops, p.Seconds)
	}
	return message + "; raise --" + string(e.Limit)
}

// A DisagreementError says that two arithmetics gave different answers, so neither is given.
// It points to a fault in this program or in the hardware.
type DisagreementError struct {
	Detail string
}

func (e *DisagreementError) Error() string {
	return "the exact and the float64 arithmetic disagree, so no count is given: " + e.Detail
}
