package server

import (
	"fmt"
	"net/netip"
	"strings"

	"mcxbench/instruments"
	"mcxbench/mcx"
	"mcxbench/mcx/document"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/media"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/provision"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/xmlsec"
)

// Settings says where the server is and whom it serves: the bench file's [mcx] section.
type Settings struct {
	// Address is where the handset reaches us, and the only address that we listen on.
	Address netip.Addr `toml:"address"`
	// HostName, if set, stands for Address in URLs and certificates.
	HostName  string `toml:"host_name"`
	SIPPort   uint16 `toml:"sip_port"`
	HTTPSPort uint16 `toml:"https_port"`
	ProxyPort uint16 `toml:"proxy_port"`
	mcx.Identities
	document.ProfileForm
}

// DefaultSettings listens on loopback. Its identities are empty, since their defaults follow the domain.
func DefaultSettings() Settings {
	return Settings{Address: netip.MustParseAddr("127.0.0.1"), SIPPort: 5060, HTTPSPort: 8443, ProxyPort: 8444}
}

// Endpoints says where the HTTPS services are.
func (s Settings) Endpoints() provision.Endpoints {
	return provision.Endpoints{Address: s.Address, Name: s.HostName, HTTPSPort: s.HTTPSPort, ProxyPort: s.ProxyPort}
}

// Validate lists the mistakes in s.
func (s Settings) Validate() (problems []instruments.Problem) {
	object := func(key, text string) { problems = append(problems, instruments.Problem{Key: key, Text: text}) }
	if !s.Address.IsValid() || s.Address.IsUnspecified() || s.Address.IsMulticast() {
		object("address", "must be the one address of this machine at which the handset reaches it")
	}
	users := map[uint16]string{}
	for _, p := range []struct {
		key  string
		port uint16
	}{{"sip_port", s.SIPPort}, {"https_port", s.HTTPSPort}, {"proxy_port", s.ProxyPort}} {
		if other, taken := users[p.port]; p.port == 0 {
			object(p.key, "must be from 1 to 65535, since the handset is told it beforehand")
		} else if taken {
			object(p.key, "is the same as "+other)
		}
		users[p.port] = p.key
	}
	for _, host := range [][2]string{{"domain", s.Domain}, {"host_name", s.HostName}} {
		if uri, err := sipmsg.ParseURI("sip:" + host[1]); host[1] != "" && (err != nil || !strings.EqualFold(uri.Host, host[1])) {
			object(host[0], fmt.Sprintf("%q is not a host name such as \"mcx.example\"", host[1]))
		}
	}
	for _, id := range [][2]string{
		{"impu", s.IMPU}, {"user_a", s.UserA}, {"user_b", s.UserB}, {"user_c", s.UserC}, {"group_a", s.GroupA},
		{"group_b", s.GroupB}, {"alias_a", s.AliasA}, {"psi", s.PSI}, {"cms_uri", s.CMS}, {"gms_uri", s.GMS},
		{"group_t", s.GroupT}, {"chat_group", s.ChatGroup}, {"alias_b", s.AliasB}, {"impu_b", s.IMPUB}, {"impu_c", s.IMPUC},
	} {
		if _, err := sipmsg.ParseURI(id[1]); id[1] != "" && err != nil {
			object(id[0], fmt.Sprintf("%q is not a URI such as \"sip:name@mcx.example\"", id[1]))
		}
	}
	return problems
}

// Security says what is protected and in which form: the bench file's [security] section.
type Security struct {
	XML   bool `toml:"xml"`
	Media bool `toml:"media"`
	// Authorisation asks for an access token before a registered handset gets MCPTT service.
	Authorisation bool `toml:"authorisation"`

	IPsec
	HTTPS
	xmlsec.Form
	// OmitQOP leaves qop="auth" out of the registrar's challenge.
	OmitQOP bool              `toml:"omit_qop"`
	ROC     media.ROCPosition `toml:"roc"`
	MIKEY   mikey.Options     `toml:"mikey"`
}

// IPsec is the part of [Security] for sec-agree and ESP.
type IPsec = ipsec.Settings

// HTTPS is the part of [Security] for the identity server, the KMS and XCAP.
type HTTPS = provision.Settings

// DefaultSecurity has every part on.
func DefaultSecurity() Security {
	return Security{XML: true, Media: true, Authorisation: true, IPsec: ipsec.DefaultSettings(), HTTPS: provision.DefaultSettings()}
}

// Validate lists the mistakes in s.
func (s Security) Validate() []instruments.Problem {
	return append(s.IPsec.Validate(), s.HTTPS.Validate()...)
}

// Deviations lists the parts that are off.
func (s Security) Deviations() (deviations []string) {
	for _, part := range []struct {
		on   bool
		text string
	}{
		{s.IPsec.Enabled, "SIP is not protected by IPsec (security.ipsec is off)"},
		{s.XML, "XML bodies are neither encrypted nor signed (security.xml is off)"},
		{s.Media, "speech and floor control are not protected (security.media is off)"},
		{s.Authorisation, "MCPTT service is given without an access token (security.authorisation is off)"},
	} {
		if !part.on {
			deviations = append(deviations, part.text)
		}
	}
	return deviations
}

func (s Security) xml() xmlsec.Options {
	return xmlsec.Options{Encrypt: s.XML, Sign: s.XML, Form: s.Form}
}
