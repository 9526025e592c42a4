package serial

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/routing"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func Example() {
	left, right := net.Pipe() // stands for the two ends of a cable
	start := func(line net.Conn, addr string) *live.Node {
		return must(Start(line, live.Config{Addr: netip.MustParsePrefix(addr), ColdStart: true}, aodv.New(aodv.Config{})))
	}
	a, b := start(left, "10.77.0.1/24"), start(right, "10.77.0.2/24")
	defer a.Close() //nolint:errcheck // whichever end closes second has seen its line fail
	defer b.Close() //nolint:errcheck // likewise

	from, to := must(a.ListenPacket(5000)), must(b.ListenPacket(6000))
	must(from.WriteTo([]byte("over the cable"), to.LocalAddr()))

	buf := make([]byte, 100)
	_ = to.SetReadDeadline(time.Now().Add(time.Minute))
	n, sender, err := to.ReadFrom(buf)
	fmt.Printf("%q from %v, error %v\n", buf[:n], sender, err)
	// Output: "over the cable" from 10.77.0.1:5000, error <nil>
}

func TestTheGoodbyeCrossesASlowLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		node := must(Start(near, live.Config{Addr: netip.MustParsePrefix("10.77.0.1/24")}, braid.New(braid.Config{})))
		go node.Close() //nolint:errcheck // a pipe always closes
		time.Sleep(drainLimit / 2)

		// An idle braid sends nothing else.
		if _, ok := new(link).decode(must(io.ReadAll(far))); !ok {
			t.Error("the line was closed before the goodbye had left")
		}
		<-node.Done()
	})
}

func TestCloseGivesUpOnALineThatTakesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, _ := net.Pipe()
		node := must(Start(near, live.Config{Addr: netip.MustParsePrefix("10.77.0.1/24")}, braid.New(braid.Config{})))
		began := time.Now()
		if err := node.Close(); err != nil || time.Since(began) != drainLimit {
			t.Errorf("Close returned %v after %v", err, time.Since(began))
		}
	})
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("a packet"), []byte("noise\n"))
	f.Fuzz(func(t *testing.T, packet, noise []byte) {
		l := &link{self: netip.MustParseAddr("fd77::1"), queue: make(chan []byte, 1)}
		l.decode(noise)
		if err := l.Send(&routing.Frame{Data: packet, From: l.self, To: l.self}); err != nil {
			t.Fatal(err)
		}
		text := <-l.queue
		if got, ok := l.decode(text); !ok || string(got.Data) != string(packet) || got.From != l.self || got.To != l.self {
			t.Errorf("got %+v", got)
		}
		text[8] ^= 1
		if _, ok := l.decode(text); ok {
			t.Error("a damaged line passed")
		}
	})
}
