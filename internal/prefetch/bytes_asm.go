//go:build amd64 || arm64

package prefetch

import "unsafe"

// Bytes fetches n bytes from p on, and at least one.
//
//go:noescape
func Bytes(p unsafe.Pointer, n uintptr)
