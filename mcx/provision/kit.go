// Package provision describes all that a lab must load into a handset before it
// can use the bench's MCX server, and writes that out as files. It also holds
// the URLs and settings on which the two sides must agree.
package provision

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"

	"github.com/go-jose/go-jose/v4"

	"mcxbench/mcx"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/kms"
)

// DefaultRedirectURI is the redirect URI that a kit suggests when [Settings] registers none.
const DefaultRedirectURI = "http://localhost/mcptt/callback"

// Options is what a kit needs beyond keys, identities and endpoints.
type Options struct {
	Settings Settings
	// Documents is what the initial configuration is made with. [Options.DocumentOptions] fills in its URLs.
	Documents document.Options
	// PCSCF is where the handset sends SIP.
	PCSCF netip.AddrPort
	// IPsec says that registration uses sec-agree and ESP.
	IPsec bool
}

// DocumentOptions returns o.Documents with the URLs of e, so that a server's documents agree with the kit.
func (o Options) DocumentOptions(e Endpoints) document.Options {
	d := o.Documents
	d.XCAPRoot, d.KMSEndpoint = e.XCAPRoot(), e.KMS()
	d.AuthEndpoint, d.TokenEndpoint, d.HTTPProxy = e.Authorization(), e.Token(), ""
	if o.Settings.HTTPProxy {
		d.HTTPProxy = e.Proxy()
	}
	d.IPv6 = e.Address.Unmap().Is6()
	return d
}

// Kit is all that a handset must be given, but for its USIM. It lacks the MCPTT
// ID and the groups, which a handset learns from its tokens and documents.
type Kit struct {
	// CA is the root of the servers' TLS certificates.
	CA *x509.Certificate
	// InitialConfig is the UE initial configuration document, which can also be fetched from InitialConfigURL.
	InitialConfig    []byte
	InitialConfigURL string

	// Domain is the home network's, and IMPI and IMPU are the identities that register in it.
	Domain, IMPI, IMPU string
	PCSCF              netip.AddrPort
	// PSI, CMS and GMS are the SIP URIs of the MCPTT server and of the two subscription proxies.
	PSI, CMS, GMS string
	// KMS is the KMS URI.
	KMS string

	// Issuer is the identity server's identifier, and TokenKey the public key that verifies its tokens.
	Issuer                string
	TokenKey              jose.JSONWebKey
	ClientID, RedirectURI string
	Username              string
	Password              string `json:"-"`

	TrK, InK kms.TransportKey
	// KMSOptions is the form in which the KMS protects its responses.
	KMSOptions kms.Options

	// IPsec, XMLProtection and MediaProtection say what the network expects to be protected.
	IPsec, XMLProtection, MediaProtection bool
}

// NewKit returns the kit for the handset of user A. The same arguments give the same kit.
func NewKit(store *keystore.Store, ids mcx.Identities, e Endpoints, o Options) (Kit, error) {
	errs := []error{e.check()}
	for _, p := range o.Settings.Validate() {
		errs = append(errs, fmt.Errorf("%s: %s", p.Key, p.Text))
	}
	if err := errors.Join(errs...); err != nil {
		return Kit{}, err
	}
	ids = ids.WithDefaults()
	initial, err := document.Defaults(ids, o.DocumentOptions(e)).InitialConfig.Marshal()
	if err != nil {
		return Kit{}, err
	}
	tokenKey := store.TokenKey(o.Settings.TokenAlgorithm)
	protection := o.Settings.KMSProtection(store, ids.UserA)
	return Kit{
		CA: store.CA(), InitialConfig: initial, InitialConfigURL: e.InitialConfig(),
		Domain: ids.Domain, IMPI: ids.IMPI, IMPU: ids.IMPU, PCSCF: o.PCSCF,
		PSI: ids.PSI, CMS: ids.CMS, GMS: ids.GMS, KMS: ids.KMS,
		Issuer: e.Issuer(), TokenKey: tokenKey.Public(),
		ClientID: ids.OAuthClient, RedirectURI: cmp.Or(o.Settings.RedirectURI, DefaultRedirectURI),
		Username: ids.Username, Password: cmp.Or(ids.Password, store.Password()),
		TrK: protection.TrK, InK: protection.InK, KMSOptions: protection.Options,
		IPsec: o.IPsec, XMLProtection: !o.Documents.NoXMLProtection, MediaProtection: !o.Documents.NoMediaProtection,
	}, nil
}

// KMSProtection returns what protects the KMS messages of the user with this MCPTT ID.
func (k Kit) KMSProtection(user string) kms.Protection {
	return kms.Protection{User: user, TrK: k.TrK, InK: k.InK, Options: k.KMSOptions}
}

// Format prints the user name alone, whatever the verb, so that no secret reaches a log.
func (k Kit) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "kit for %s", k.Username) }
