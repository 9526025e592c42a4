package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/pcap"
	"github.com/hopkit/hopkit/lab/internal/exporter"
	"github.com/hopkit/hopkit/routing"
)

// monitor is a node's metrics and its capture. Each field is nil unless it is in use.
type monitor struct {
	metrics *exporter.Server
	file    *os.File
	capture *pcap.LiveWriter
}

// startMonitored starts the node, and what the configuration asks for beside it. After an error nothing runs.
func (d *daemon) startMonitored(ctx context.Context, start func() (*live.Node, error)) (m *monitor, err error) {
	m = new(monitor)
	if err := m.openFile(d.cfg.Capture); err != nil {
		return nil, err
	}
	d.node, err = start()
	if err != nil {
		return nil, errors.Join(err, m.close())
	}
	// The metrics come after the node, since their address may be that of its TUN device.
	err = m.serveMetrics(ctx, d)
	if err == nil {
		err = m.beginCapture(d)
	}
	if err != nil {
		return nil, errors.Join(err, d.stop(), m.close())
	}
	return m, nil
}

// openFile keeps an earlier capture for now, since the node may fail to start. A new file is private, as it will hold
// other people's traffic. Opening for reading too keeps a named pipe from waiting for its reader.
func (m *monitor) openFile(path string) (err error) {
	if path == "" {
		return nil
	}
	m.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return fmt.Errorf("cannot capture: %w", err)
	}
	return nil
}

func (m *monitor) serveMetrics(ctx context.Context, d *daemon) (err error) {
	if !d.cfg.Metrics.IsValid() {
		return nil
	}
	m.metrics, err = exporter.Start(ctx, exporter.Config{Listen: d.cfg.Metrics, Protocol: d.cfg.ProtocolName, Status: d.node.Status, Logger: d.log})
	if err == nil {
		d.log.Info("serving metrics", zap.Stringer("address", m.metrics.Addr()))
	}
	return err
}

func (m *monitor) beginCapture(d *daemon) error {
	if m.file == nil {
		return nil
	}
	info, err := m.file.Stat()
	if err == nil && info.Mode().IsRegular() {
		err = m.file.Truncate(0)
	}
	if err != nil {
		return fmt.Errorf("cannot capture: %w", err)
	}
	m.capture = pcap.NewLiveWriter(m.file, d.log)
	d.node.Observe(routing.Transmitted|routing.Received, m.capture.Record)
	return nil
}

// close follows the node's end, so that the capture has its goodbye.
func (m *monitor) close() (err error) {
	if m.metrics != nil {
		err = m.metrics.Close()
	}
	if m.capture != nil {
		err = errors.Join(err, m.capture.Close())
	}
	if m.file != nil {
		err = errors.Join(err, m.file.Close())
	}
	return err
}
