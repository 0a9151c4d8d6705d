package decomp

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"strings"
	"time"
)

const (
	// A solver has solverGrace to print its best once asked to stop, and only hurriedGrace if
	// the caller's context has ended.
	solverGrace  = 10 * time.Second
	hurriedGrace = time.Second
	// What is kept of a solver's output and of its errors.
	mostOutput, mostErrors = 1 << 28, 1 << 9
)

// runSolver follows the PACE protocol: the graph goes to standard input, and on SIGTERM at the
// latest the solver prints its best decomposition.
func runSolver(ctx context.Context, g *Graph, command []string, budget time.Duration) (*TreeDecomposition, error) {
	var input bytes.Buffer
	if _, err := g.WriteTo(&input); err != nil {
		return nil, err
	}
	output, complaints := cappedBuffer{room: mostOutput}, cappedBuffer{room: mostErrors}
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &input, &output, &complaints, hurriedGrace
	isolate(cmd)
	if err := cmd.Start(); err != nil {
		return nil, invalidf("cannot start the decomposer: %w", err)
	}
	exit := supervise(ctx, cmd, budget)
	td, err := ReadTreeDecomposition(bytes.NewReader(output.kept))
	if err == nil {
		err = td.Validate(g)
	}
	switch {
	case err == nil:
		return td, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case exit != nil:
		err = fmt.Errorf("%w (%w)", err, exit)
	}
	if text := strings.TrimSpace(string(complaints.kept)); text != "" {
		err = fmt.Errorf("%w; it said %q", err, text)
	}
	return nil, invalidf("the decomposer %q gave no valid decomposition: %w", command[0], err)
}

// supervise waits for a solver, asks it to stop when its time is up, and in the end kills it.
func supervise(ctx context.Context, cmd *exec.Cmd, budget time.Duration) (exit error) {
	done := make(chan struct{})
	go func() {
		exit = cmd.Wait()
		close(done)
	}()
	ends := func(limit time.Duration, interrupt <-chan struct{}) bool {
		select {
		case <-done:
			return true
		case <-time.After(limit):
		case <-interrupt:
		}
		return false
	}
	if !ends(budget, ctx.Done()) {
		terminate(cmd.Process)
		if !ends(solverGrace, ctx.Done()) && !ends(hurriedGrace, nil) {
			kill(cmd.Process)
		}
	}
	<-done
	return exit
}

// A cappedBuffer drops what it has no room for.
type cappedBuffer struct {
	kept []byte
	room int
}

func (b *cappedBuffer) Write(data []byte) (int, error) {
	b.kept = append(b.kept, data[:min(len(data), b.room-len(b.kept))]...)
	return len(data), nil
}
