// Package exporter serves a live node's status to Prometheus.
//
// It uses the library that writes Prometheus's format, and not the client built on it. A node keeps its own counts, so
// it needs no registry, and the client's set-up would double what the package adds to every start of the command.
package exporter

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/prometheus/common/expfmt"
	"go.uber.org/zap"
	"golang.org/x/net/netutil"

	"github.com/hopkit/hopkit/adapters/live"
)

const (
	clientLimit = 16
	headerLimit = 8 << 10 // bytes
	// exchangeTimeout bounds the time to read a request, and that to write its answer.
	exchangeTimeout = 5 * time.Second

	// The node stands still while it reports its status. So a page is served again for this many times as long
	// as it took to make, and at least for leastPageLife.
	lifePerWork   = 20
	leastPageLife = 100 * time.Millisecond
)

// Config says what to serve, and where.
type Config struct {
	Listen   netip.AddrPort
	Protocol string // its name
	Status   func() live.Status
	Logger   *zap.Logger
}

// Server answers requests for /metrics, and no others.
type Server struct {
	cfg   Config
	addr  net.Addr
	http  *http.Server
	ended chan struct{}

	mu     sync.Mutex
	labels labels
	page   []byte
	stale  time.Time // when the page must be made anew
}

// Start listens at the configured address, in its IP version only.
func Start(ctx context.Context, cfg Config) (*Server, error) {
	network := "tcp6"
	if cfg.Listen.Addr().Is4() {
		network = "tcp4"
	}
	listener, err := new(net.ListenConfig).Listen(ctx, network, cfg.Listen.String())
	if err != nil {
		return nil, fmt.Errorf("cannot serve metrics: %w", err)
	}
	return serve(netutil.LimitListener(listener, clientLimit), cfg), nil
}

func serve(listener net.Listener, cfg Config) *Server {
	s := &Server{cfg: cfg, addr: listener.Addr(), ended: make(chan struct{}), labels: labels{}}
	paths := http.NewServeMux()
	paths.HandleFunc("GET /metrics", s.answer)
	s.http = &http.Server{
		Handler: paths, DisableGeneralOptionsHandler: true, ErrorLog: zap.NewStdLog(cfg.Logger),
		ReadTimeout: exchangeTimeout, WriteTimeout: exchangeTimeout, MaxHeaderBytes: headerLimit,
	}
	s.http.SetKeepAlivesEnabled(false) // or idle clients would hold the few places
	go func() {
		defer close(s.ended)
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			cfg.Logger.Error("metrics are no longer served", zap.Error(err))
		}
	}()
	return s
}

// Addr returns the address at which the server listens.
func (s *Server) Addr() net.Addr { return s.addr }

// Close stops listening, and ends the open connections.
func (s *Server) Close() error {
	err := s.http.Close()
	<-s.ended
	return err
}

func (s *Server) answer(w http.ResponseWriter, _ *http.Request) {
	text, err := s.recentPage()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", string(expfmt.NewFormat(expfmt.TypeTextPlain)))
	_, _ = w.Write(text) // the client has gone
}

func (s *Server) recentPage() ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	began := time.Now()
	if began.Before(s.stale) {
		return s.page, nil
	}
	p := newPage(s.labels)
	p.describe(s.cfg.Protocol, s.cfg.Status())
	text, err := p.text()
	if err != nil {
		return nil, err
	}
	s.page = text
	s.stale = time.Now().Add(max(leastPageLife, lifePerWork*time.Since(began)))
	return text, nil
}
