package team

import (
	"crypto/tls"
	"crypto/x509"
	"testing"

	"github.com/hopkit/hopkit/identity"
)

// Certificate lets the other tests act as a member that has turned hostile.
func Certificate(key *identity.Key, pass identity.Pass) (tls.Certificate, error) {
	return newCertificate(key, pass)
}

func FuzzCertificate(f *testing.F) {
	key := identity.New()
	pass := key.Admit(key.Public(), "bob")
	for _, holder := range []*identity.Key{key, identity.New()} {
		certificate, err := newCertificate(holder, pass)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(certificate.Certificate[0])
	}
	genuine, _ := newCertificate(key, pass)
	vouched, _ := x509.ParseCertificate(genuine.Certificate[0])
	f.Fuzz(func(t *testing.T, der []byte) {
		certificate, err := x509.ParseCertificate(der)
		if err != nil {
			return
		}
		shown, _ := passIn(certificate)
		if shown == pass && string(certificate.RawSubjectPublicKeyInfo) != string(vouched.RawSubjectPublicKeyInfo) {
			t.Error("a key passes that the pass's owner has not vouched for")
		}
	})
}
