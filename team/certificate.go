package team

import (
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"net/url"

	"github.com/hopkit/hopkit/identity"
)

const (
	certificatePurpose = "team stream certificate"
	proofScheme        = "hopkit-proof-1"
)

var errNoProof = errors.New("the other end does not prove that it holds the key of a pass")

// newCertificate returns what a member shows in TLS. Its two URIs are the pass, and the member's signature of the
// certificate's own key. That key is the same in every run, so that a restarted listener can reset old connections.
func newCertificate(key *identity.Key, pass identity.Pass) (tls.Certificate, error) {
	seed, _ := hkdf.Key(sha256.New, key.ECDH().Bytes(), nil, certificatePurpose, ed25519.SeedSize) // it fails only for too long a key
	private := ed25519.NewKeyFromSeed(seed)
	public := private.Public().(ed25519.PublicKey)
	text, err := pass.MarshalText()
	if err != nil {
		return tls.Certificate{}, err
	}
	passURI, err := url.Parse(string(text))
	if err != nil {
		return tls.Certificate{}, err
	}
	proof := base64.RawURLEncoding.EncodeToString(key.Sign(certificatePurpose, public))
	fields := &x509.Certificate{URIs: []*url.URL{passURI, {Scheme: proofScheme, Opaque: proof}}}
	der, err := x509.CreateCertificate(rand.Reader, fields, fields, public, private)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, err
}

// passIn returns the pass whose key has vouched for a certificate.
func passIn(certificate *x509.Certificate) (pass identity.Pass, err error) {
	public, isEd25519 := certificate.PublicKey.(ed25519.PublicKey)
	uris := certificate.URIs
	if !isEd25519 || len(uris) != 2 || uris[1].Scheme != proofScheme {
		return pass, errNoProof
	}
	if err := pass.UnmarshalText([]byte(uris[0].String())); err != nil {
		return pass, err
	}
	proof, err := base64.RawURLEncoding.DecodeString(uris[1].Opaque)
	if err != nil || !pass.Member().Verify(certificatePurpose, public, proof) {
		return identity.Pass{}, errNoProof
	}
	return pass, nil
}
