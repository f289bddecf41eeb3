package keystore

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"net"
	"net/netip"
	"time"
)

// A handset's clock may be unset, or follow a GNSS simulator to any date, so
// certificates are valid for as long as it might show.
var (
	notBefore = time.Date(1970, time.January, 1, 0, 0, 0, 0, time.UTC)
	notAfter  = time.Date(2099, time.December, 31, 0, 0, 0, 0, time.UTC)
)

type serverName struct {
	name    string
	address netip.Addr
}

func newCA(key *ecdsa.PrivateKey) (*x509.Certificate, error) {
	template := &x509.Certificate{
		// A handset that has met several benches must be able to tell their CAs apart.
		Subject:   pkix.Name{CommonName: fmt.Sprintf("mcxbench test CA %X", random(4))},
		NotBefore: notBefore, NotAfter: notAfter,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		IsCA:     true, BasicConstraintsValid: true, MaxPathLenZero: true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}

// CA returns the certificate that a handset must trust. The caller must not change it.
func (s *Store) CA() *x509.Certificate { return s.ca }

// ServerCertificate returns a TLS certificate from the CA for a host name and an address, of which one may be left out.
func (s *Store) ServerCertificate(name string, address netip.Addr) (tls.Certificate, error) {
	id := serverName{name, address.Unmap().WithZone("")}
	s.mu.Lock()
	defer s.mu.Unlock()
	if c, ok := s.certificates[id]; ok {
		return c, nil
	}
	host := cmp.Or(name, id.address.String())
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: host},
		NotBefore: notBefore, NotAfter: notAfter,
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	if literal, err := netip.ParseAddr(name); err == nil {
		template.IPAddresses = []net.IP{literal.AsSlice()}
	} else if name != "" {
		template.DNSNames = []string{name}
	}
	if id.address.IsValid() && !id.address.IsUnspecified() {
		template.IPAddresses = append(template.IPAddresses, id.address.AsSlice())
	} else if name == "" {
		return tls.Certificate{}, fmt.Errorf("a certificate needs a host name or an address that a handset can reach, not %v", address)
	}
	key := newECDSAKey()
	der, err := x509.CreateCertificate(rand.Reader, template, s.ca, key.Public(), s.caKey)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("certificate for %s: %w", host, err)
	}
	if s.certificates == nil {
		s.certificates = map[serverName]tls.Certificate{}
	}
	s.certificates[id] = tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
	return s.certificates[id], nil
}
