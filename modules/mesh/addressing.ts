/** The public surface of addressing and routes, as docs/networks.md describes it. */
export { AddressTable } from "xbee/mesh/addresses";
export { Mesh, type MeshOptions } from "xbee/mesh/mesh";
