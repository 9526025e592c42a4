package ether

import (
	"bytes"
	"net/netip"
	"testing"

	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

const testMTU = 1500

func newBundlingStream(t testing.TB, subnet string) *stream {
	s := newStream(t, subnet)
	s.ports[0].Bundle(testMTU)
	s.carried = nil
	return s
}

// routed sends a packet with a routing header and size bytes of payload, after edit has had its way with it.
func (s *stream) routed(size int, edit func(ip.Packet)) {
	p := ip.Header{Src: s.addr(0), Dst: s.addr(1), HopLimit: 9}.Build(nil, experiment2, bytes.Repeat([]byte{byte(s.id)}, size))
	if p.Is4() {
		be.PutUint16(p[4:], s.id)
	}
	edit(p)
	p.Reseal()
	s.id++
	s.sent = append(s.sent, routing.Frame{From: s.addr(0), To: s.addr(1), Data: p})
	_, _ = s.ports[0].Send(0, &routing.Frame{To: s.addr(1), Data: p})
}

func (s *stream) burst(packets, size int, edit func(ip.Packet)) {
	for range packets {
		s.routed(size, edit)
	}
}

func withProtocol(protocol uint8) func(ip.Packet) {
	return func(p ip.Packet) { p.Splice(0, protocol, nil) }
}

func bundleSample(t testing.TB, subnet string) []byte {
	s := newBundlingStream(t, subnet)
	s.burst(minBundled, 10, asItIs)
	_ = s.ports[0].Flush()
	return s.underway[0]
}

func TestBundlesChangeNoByteAndFitTheMTU(t *testing.T) {
	edits := []func(ip.Packet){
		asItIs, asItIs, withProtocol(dsr), withProtocol(ip.UDP),
		func(p ip.Packet) { p.SetHopLimit(8) },
		func(p ip.Packet) { p.SetDSCP(7) },
		func(p ip.Packet) { p[3]++ },       // IPv6's flow label
		func(p ip.Packet) { p[5] = 0 },     // IPv4's id
		func(p ip.Packet) { p[7] |= 0x10 }, // IPv4's fragment offset
	}
	saved := 0
	rapid.Check(t, func(r *rapid.T) {
		s := newBundlingStream(t, rapid.SampledFrom([]string{"10.77.0.1/16", "fd77::1/64"}).Draw(r, "subnet"))
		most := testMTU - ip.HeaderLen(s.addr(0))
		sizes := rapid.SampledFrom([]int{0, 1, 40, 1200, 1200, 1200, most - ip.UDPHeaderLen, most - ip.UDPHeaderLen + 1, most})
		for range rapid.IntRange(1, 6).Draw(r, "bursts") {
			s.burst(rapid.IntRange(1, 70).Draw(r, "packets"), sizes.Draw(r, "size"), rapid.SampledFrom(edits).Draw(r, "edit"))
			if rapid.Bool().Draw(r, "TCP between") {
				s.segment(100, asItIs)
			}
		}
		_ = s.ports[0].Flush()
		saved += len(s.sent) - len(s.underway)
		counted := 0
		for _, frame := range s.underway {
			counted += Segments(frame)
		}
		s.settle()
		if len(s.frames) != len(s.sent) || counted != len(s.sent) {
			r.Fatalf("%d packets were counted as %d, and came out as %d", len(s.sent), counted, len(s.frames))
		}
		for i, sent := range s.sent {
			if !bytes.Equal(sent.Data, s.frames[i].Data) {
				r.Fatalf("packet %d went in as %x, and came out as %x", i, sent.Data, s.frames[i].Data)
			}
			if len(s.carried[i]) > HeaderLen+testMTU {
				r.Fatalf("packet %d took a frame of %d bytes", i, len(s.carried[i]))
			}
		}
	})
	if !testing.Short() && saved == 0 {
		t.Error("nothing was bundled")
	}
}

func TestWhenPacketsAreBundled(t *testing.T) {
	for name, c := range map[string]struct {
		prepare         func(s *stream)
		protocol        uint8
		packets, frames int
	}{
		"a burst":         {nil, experiment2, minBundled, 1},
		"a long burst":    {nil, experiment1, 2 * maxBundled, 2},
		"a short burst":   {nil, experiment2, minBundled - 1, minBundled - 1},
		"ordinary IP":     {nil, ip.UDP, 20, 20},
		"a slow link":     {func(s *stream) { s.ports[0].Bundle(0) }, dsr, 20, 20},
		"with reports":    {func(s *stream) { s.ports[0].ExpectReports() }, dsr, 20, 20},
		"an earlier node": {func(s *stream) { s.ports[0].byAddr.Get(0, s.addr(1)).abilities = readSignatures(signature) }, dsr, 20, 20},
	} {
		t.Run(name, func(t *testing.T) {
			s := newBundlingStream(t, "10.77.0.1/16")
			if c.prepare != nil {
				c.prepare(s)
			}
			s.burst(c.packets, 100, withProtocol(c.protocol))
			_ = s.ports[0].Flush()
			if len(s.underway) != c.frames {
				t.Errorf("%d frames, and not %d", len(s.underway), c.frames)
			}
			s.expect(s.sent...)
		})
	}
}

func TestAControlMessagePassesABundleWithoutEndingIt(t *testing.T) {
	s := newBundlingStream(t, "10.77.0.1/16")
	s.burst(minBundled, 100, asItIs)
	message := s.sent[0]
	message.Control = true
	_, _ = s.ports[0].Send(0, &message)
	s.burst(minBundled, 100, asItIs)
	if waiting := s.ports[0].Merging(); len(s.underway) != 1 || waiting != 2*minBundled {
		t.Errorf("%d frames are written, and %d packets wait", len(s.underway), waiting)
	}
}

func TestAnOrdinaryDatagramForTheBundlePortStaysOne(t *testing.T) {
	eachFamily(t, func(_ *testing.T, c *cable) {
		h := ip.Header{Src: c.addr(0), Dst: c.addr(1), HopLimit: 5}
		f := routing.Frame{From: c.addr(0), To: c.addr(1), Data: h.BuildUDP(nil, bundlePort, []byte("hello"))}
		_, _ = c.ports[0].Send(0, &f)
		c.expect(f)
	})
}

func TestAnIPv6PortUnwrapsIPv4(t *testing.T) {
	s := newBundlingStream(t, "fd77::1/64")
	s.ports[1].CarryIPv4(true, netip.Addr{})
	h := ip.Header{Src: netip.MustParseAddr("10.0.0.1"), Dst: netip.MustParseAddr("10.0.0.2"), HopLimit: 5}
	for id := range minBundled {
		p := h.Build(nil, experiment2, []byte("hello"))
		renumberIP(p, id)
		s.sent = append(s.sent, routing.Frame{From: s.addr(0), To: s.addr(1), Data: p})
		_, _ = s.ports[0].Send(0, &s.sent[id])
	}
	_ = s.ports[0].Flush()
	if len(s.underway) != 1 {
		t.Errorf("%d frames", len(s.underway))
	}
	s.expect(s.sent...)
}
