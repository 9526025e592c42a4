package memnet_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/routing"
)

func TestARoutedMessageInALoopIsNotDoubledAtEveryTurn(t *testing.T) {
	first, second, nobody := netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2"), netip.MustParseAddr("10.0.0.9")
	toAndFro := func(node *routing.Node) (routing.Router, error) {
		socket, err := node.Listen(7, func(routing.Message) {})
		other := first
		if node.Addr() == first {
			other = second
			node.NewTimer(func() { socket.SendRouted(nobody, []byte("hello")) }).Reset(0)
		}
		return routing.RouterFunc(func(*routing.Packet) routing.Verdict { return routing.Forward(other) }), err
	}
	n := simtest.New(t, memnet.Config{}, memnet.Line(2).With(memnet.Quality{Duplicate: 1}), toAndFro)
	n.RunFor(time.Second)
	const hopLimit, mostCopies = 64, 8
	if frames := n.Stats().Frames; frames <= hopLimit || frames > hopLimit*mostCopies {
		t.Errorf("%d frames", frames)
	}
}
