package provision

import (
	"errors"
	"net"
	"net/netip"
	"strconv"

	"mcxbench/mcx/document"
)

// The paths of the HTTPS services. Those of the KMS are fixed by TS 33.180 D.2
// (see package kms); a handset learns the others from its initial configuration.
const (
	IssuerPath        = "/idms"
	AuthorizationPath = IssuerPath + "/auth"
	TokenPath         = IssuerPath + "/token"
)

// Endpoints says where a handset reaches the HTTPS services, and gives every URL.
type Endpoints struct {
	// Address is the server's IPv4 or IPv6 address.
	Address netip.Addr
	// Name is a host name that the handset resolves to Address. If it is empty, URLs carry the address.
	Name string
	// HTTPSPort serves the identity server, the KMS and XCAP.
	HTTPSPort uint16
	// ProxyPort is the HTTP proxy's.
	ProxyPort uint16
}

// Host returns the host of every URL, without brackets.
func (e Endpoints) Host() string {
	if e.Name != "" {
		return e.Name
	}
	// A zone names an interface of this machine, and means nothing to the handset.
	return e.Address.Unmap().WithZone("").String()
}

func (e Endpoints) url(port uint16) string {
	return "https://" + net.JoinHostPort(e.Host(), strconv.Itoa(int(port)))
}

// Origin returns the scheme, host and port of the services, with no path.
func (e Endpoints) Origin() string { return e.url(e.HTTPSPort) }

// Proxy returns the URL of the HTTP proxy, which is reached over TLS.
func (e Endpoints) Proxy() string { return e.url(e.ProxyPort) }

// Issuer returns the identity server's issuer identifier, the base of OpenID Connect discovery.
func (e Endpoints) Issuer() string { return e.Origin() + IssuerPath }

// Authorization returns the identity server's authorization endpoint.
func (e Endpoints) Authorization() string { return e.Origin() + AuthorizationPath }

// Token returns the identity server's token endpoint.
func (e Endpoints) Token() string { return e.Origin() + TokenPath }

// KMS returns the URL to which a client appends the paths of package kms.
func (e Endpoints) KMS() string { return e.Origin() }

// XCAPRoot returns the XCAP root of both the CMS and the GMS. It has no path but
// the slash, so that appending to it and resolving against it come to the same.
func (e Endpoints) XCAPRoot() string { return e.Origin() + "/" }

// InitialConfig returns the URL of the UE initial configuration document.
func (e Endpoints) InitialConfig() string {
	return e.XCAPRoot() + document.InitialConfigPath().String()
}

func (e Endpoints) check() error {
	switch {
	case e.Name == "" && (!e.Address.IsValid() || e.Address.IsUnspecified()):
		return errors.New("the server has no address or host name that a handset could reach")
	case e.HTTPSPort == 0 || e.ProxyPort == 0:
		return errors.New("a handset must be told the HTTPS port and the proxy port, so neither can be 0")
	}
	return nil
}
