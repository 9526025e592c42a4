//go:build !linux

package backlog

import "syscall"

// Open returns nil, since only Linux tells what waits in a socket.
func Open(syscall.Conn) *Gauge { return nil }
