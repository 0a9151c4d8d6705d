//go:build !unix

package decomp

import (
	"os"
	"os/exec"
)

// Without signals a solver cannot be asked to stop: it ends by itself, or is killed.

func isolate(*exec.Cmd)     {}
func terminate(*os.Process) {}
func kill(p *os.Process)    { _ = p.Kill() }
