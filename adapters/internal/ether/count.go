package ether

import "encoding/binary"

// Merging returns how many packets wait for [Port.Flush].
func (p *Port) Merging() int { return p.run.segments + p.bundle.packets }

// Segments returns how many frames go on the wire for one that a port has written.
func Segments(frame []byte) int {
	const dataAtField, sizeField = 2, 4 // in the virtio header
	size := int(binary.NativeEndian.Uint16(frame[sizeField:]))
	if size == 0 {
		return 1
	}
	data := len(frame) - OffloadLen - int(binary.NativeEndian.Uint16(frame[dataAtField:]))
	return (data + size - 1) / size
}
