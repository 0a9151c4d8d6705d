//go:build unix

package decomp

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate gives a solver a process group, so that signals reach the program behind a wrapper script.
func isolate(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

// Signalling fails only if the solver has ended already.

func terminate(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGTERM) }
func kill(p *os.Process)      { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }
