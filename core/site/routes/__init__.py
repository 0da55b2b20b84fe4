"""Motorways and railways, and the flyovers and tunnels that the artist draws. Each is a *route*.

route, lattice, lattice_route, drawn   their lines on the map
profile, stations                      their heights, viaducts and tunnels, and where trains stop
humps                                  how the roads that cross them get over or under
interchanges                           slip roads between a motorway and a main road
building                               all that as streets, tracks and platforms
network                                every route of a world, as the site asks about them
"""
