package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
)

var metricsFlag = syntax[endpoint]{
	"HOST:PORT", "a host and a port: 127.0.0.1:9100 for this host alone, or 0.0.0.0:9100 for every interface", parseMetricsEndpoint,
}

// parseMetricsEndpoint refuses an empty host, which elsewhere means every interface. Metrics have no password.
func parseMetricsEndpoint(text string) (endpoint, error) {
	e, err := parseEndpoint(text)
	if err == nil && e.host == "" {
		err = errors.New("there is no host")
	}
	return e, err
}

// completeMonitoring looks up the host of --metrics, and checks that --pcap would overwrite no key.
func (o *nodeOptions) completeMonitoring(ctx context.Context) error {
	for _, input := range append([]string{o.keyFile}, o.trust.paths...) {
		if isSameFile(input, o.Capture) {
			return fmt.Errorf("%s: the capture would overwrite a key of this node", o.Capture)
		}
	}
	if o.metrics.host == "" {
		return nil
	}
	choice, err := o.metrics.candidates(ctx, net.DefaultResolver.LookupNetIP, "--metrics", nil)
	if err == nil {
		o.Metrics = firstOfVersion(choice, true)
	}
	return err
}

func isSameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}
