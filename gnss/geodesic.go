package gnss

import "math"

// The direct and inverse problems on the ellipsoid, by Vincenty's series
// (Survey Review 23(176), 1975). Names follow the paper: u is the reduced
// latitude, sigma the arc on the auxiliary sphere, alpha the azimuth at the
// equator and lambda the difference in longitude on that sphere.

const (
	semiMinorAxis = semiMajorAxis * (1 - flattening)
	maxRounds     = 100
)

// towards returns the length of the geodesic to q, and its azimuth at p in degrees.
func (p Position) towards(q Position) (metres, azimuth float64) {
	sinU1, cosU1 := reduced(p.Latitude)
	sinU2, cosU2 := reduced(q.Latitude)
	longitude := math.Remainder(q.Longitude-p.Longitude, 360) * degree
	lambda := longitude
	var g arc
	// Near the antipode lambda never settles, and the last round has to do.
	for range maxRounds {
		sinLambda, cosLambda := math.Sincos(lambda)
		east, north := cosU2*sinLambda, cosU1*sinU2-sinU1*cosU2*cosLambda
		heading := math.Atan2(east, north)
		azimuth = heading / degree
		g = arc{sinAlpha: cosU1 * math.Sin(heading), sigma1: math.Atan2(sinU1, cosU1*math.Cos(heading))}
		g.sigma = math.Atan2(math.Hypot(east, north), sinU1*sinU2+cosU1*cosU2*cosLambda)
		next := longitude + g.longitudeExcess()
		if math.Abs(next-lambda) < 1e-14 {
			break
		}
		lambda = min(max(next, -math.Pi), math.Pi)
	}
	a, deltaSigma := g.series()
	return semiMinorAxis * a * (g.sigma - deltaSigma), azimuth
}

// travel follows a geodesic, and returns its end and its azimuth there.
func (p Position) travel(metres, azimuth float64) (q Position, arriving float64) {
	if metres == 0 {
		return p, azimuth
	}
	sinU1, cosU1 := reduced(p.Latitude)
	sinAz, cosAz := math.Sincos(azimuth * degree)
	g := arc{sinAlpha: cosU1 * sinAz, sigma1: math.Atan2(sinU1, cosU1*cosAz)}
	// Each round gains nearly three digits.
	for range 7 {
		a, deltaSigma := g.series()
		g.sigma = metres/(semiMinorAxis*a) + deltaSigma
	}
	sin, cos := math.Sincos(g.sigma)
	north := cosU1*cos*cosAz - sinU1*sin
	lambda := math.Atan2(sin*sinAz, cosU1*cos-sinU1*sin*cosAz)
	return Position{
		Latitude:  math.Atan2(sinU1*cos+cosU1*sin*cosAz, (1-flattening)*math.Hypot(g.sinAlpha, north)) / degree,
		Longitude: math.Remainder(p.Longitude+(lambda-g.longitudeExcess())/degree, 360),
		Height:    p.Height,
	}, math.Atan2(g.sinAlpha, north) / degree
}

func reduced(latitude float64) (sin, cos float64) {
	sin, cos = math.Sincos(latitude * degree)
	return math.Sincos(math.Atan2((1-flattening)*sin, cos))
}

// arc is a piece of a great circle on the auxiliary sphere, which begins sigma1 from the equator.
type arc struct{ sinAlpha, sigma1, sigma float64 }

// series returns A and delta sigma, which turn the arc into a length.
func (g arc) series() (a, deltaSigma float64) {
	u2 := (1 - g.sinAlpha*g.sinAlpha) * eccentricity2 / (1 - eccentricity2)
	a = 1 + u2/16384*(4096+u2*(-768+u2*(320-175*u2)))
	b := u2 / 1024 * (256 + u2*(-128+u2*(74-47*u2)))
	sin, cos := math.Sincos(g.sigma)
	m := math.Cos(2*g.sigma1 + g.sigma)
	return a, b * sin * (m + b/4*(cos*(2*m*m-1)-b/6*m*(4*sin*sin-3)*(4*m*m-3)))
}

// longitudeExcess returns by how much the arc spans more longitude on the sphere than on the ellipsoid.
func (g arc) longitudeExcess() float64 {
	cos2Alpha := 1 - g.sinAlpha*g.sinAlpha
	c := flattening / 16 * cos2Alpha * (4 + flattening*(4-3*cos2Alpha))
	sin, cos := math.Sincos(g.sigma)
	m := math.Cos(2*g.sigma1 + g.sigma)
	return (1 - c) * flattening * g.sinAlpha * (g.sigma + c*sin*(m+c*cos*(2*m*m-1)))
}
