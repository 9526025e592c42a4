package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
)

const (
	clientLimit = 64
	// Watchers stay, so they may take only half of the places.
	watcherLimit = clientLimit / 2
	// acceptPause keeps a lasting failure, such as a lack of file descriptors, from taking a whole core.
	acceptPause = 100 * time.Millisecond
)

// ErrNoOverlay is the reason that a node has no peers to change.
var ErrNoOverlay = errors.New("the node has no overlay: start it with --listen")

// serve answers clients until the listener is closed, and then waits for them.
func (d *daemon) serve(listener net.Listener) {
	var clients sync.WaitGroup
	defer clients.Wait()
	places := make(chan struct{}, clientLimit)
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			d.log.Warn("status client not accepted", zap.Error(err))
			time.Sleep(acceptPause)
			continue
		}
		places <- struct{}{}
		clients.Go(func() {
			err := d.serveClient(conn)
			err = errors.Join(err, conn.Close())
			if err != nil {
				d.log.Debug("client not served", zap.Error(err))
			}
			<-places
		})
	}
}

func (d *daemon) serveClient(conn net.Conn) error {
	if err := conn.SetDeadline(time.Now().Add(exchangeTimeout)); err != nil {
		return err
	}
	to := json.NewEncoder(conn)
	if err := to.Encode(d.status()); err != nil {
		return err
	}
	var r request
	err := json.NewDecoder(io.LimitReader(conn, maxRequestSize)).Decode(&r)
	wantsOnlyStatus := errors.Is(err, io.EOF) || errors.Is(err, os.ErrDeadlineExceeded)
	switch {
	case wantsOnlyStatus:
		return nil
	case err != nil:
		return to.Encode(answerWith(err))
	case r.Watch:
		return d.serveWatcher(conn, to)
	case len(r.AddPeers) > 0 || len(r.RemovePeers) > 0:
		err = d.editPeers(r.AddPeers, r.RemovePeers)
	default:
		err = d.install(r.Script)
	}
	return to.Encode(answerWith(err))
}

func (d *daemon) status() Status {
	s := Status{Protocol: d.cfg.ProtocolName, Status: d.node.Status(), TakesCode: d.cfg.TakesCode}
	s.NotInstalled = d.cfg.notInstalled(s.Routes)
	if d.overlay != nil {
		s.Listen = d.overlay.Addr()
		s.Peers = d.overlay.Peers()
	}
	if d.member != nil {
		s.Listen = d.member.LocalAddr()
		s.Peers = d.cfg.Overlay.Peers
		s.Team = d.teamStatus()
	}
	return s
}

// serveWatcher refuses a client if there are too many that watch.
func (d *daemon) serveWatcher(conn net.Conn, to *json.Encoder) error {
	select {
	case d.watchers <- struct{}{}:
		defer func() { <-d.watchers }()
	default:
		return to.Encode(answerWith(fmt.Errorf("the node already has %d watchers", watcherLimit)))
	}
	if err := to.Encode(answer{}); err != nil {
		return err
	}
	return d.streamChanges(conn, to)
}

// streamChanges ends when the node stops, or the client hangs up or does not read.
func (d *daemon) streamChanges(conn net.Conn, to *json.Encoder) error {
	if err := conn.SetReadDeadline(time.Time{}); err != nil {
		return err
	}
	ctx, hungUp := context.WithCancel(context.Background())
	go func() { // until the caller closes conn
		_, _ = io.Copy(io.Discard, conn)
		hungUp()
	}()
	send := func(change live.Change) error {
		if err := conn.SetWriteDeadline(time.Now().Add(exchangeTimeout)); err != nil {
			return err
		}
		return to.Encode(change)
	}
	for change := range d.node.Watch(ctx) {
		if err := send(change); err != nil {
			return err
		}
	}
	return send(live.Change{}) // which tells the end from a broken connection
}

func (d *daemon) editPeers(add, remove []netip.AddrPort) error {
	if d.member != nil {
		return errTeamsPeers
	}
	if d.overlay == nil {
		return ErrNoOverlay
	}
	for _, peer := range add {
		if err := d.overlay.AddPeer(peer); err != nil {
			return err
		}
		d.log.Info("peer added", zap.Stringer("peer", peer))
	}
	for _, peer := range remove {
		if err := d.overlay.RemovePeer(peer); err != nil {
			return err
		}
		d.log.Info("peer removed", zap.Stringer("peer", peer))
	}
	return nil
}
