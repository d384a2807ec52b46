"""Which Python a page runs on, and for how long."""

from datetime import UTC, datetime, timedelta
from typing import Any
from weakref import WeakSet

from ipykernel.kernelspec import RESOURCES, get_kernel_dict
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpec, KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from traitlets import Float


class OwnPython(KernelSpecManager):
    """Makes "python3" the Python that evwidgets is installed in, whatever the user registered."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        if kernel_name == NATIVE_KERNEL_NAME:
            return KernelSpec(resource_dir=RESOURCES, **get_kernel_dict())
        return super().get_kernel_spec(kernel_name)


class VisitorKernels(AsyncMappingKernelManager):
    """Gives a page that is still open longer than ``cull_idle_timeout`` gives a closed one."""

    open_page_timeout = Float(help="Seconds that an open page may stay idle.").tag(config=True)

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self._in_use: WeakSet = WeakSet()

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        kernel: Any = self.get_kernel(kernel_id)  # the server adds its record of activity
        now = datetime.now(UTC)
        if kernel not in self._in_use:
            # The time that a preheated kernel spent waiting is not its visitor's.
            self._in_use.add(kernel)
            kernel.last_activity = now
        limit = timedelta(seconds=self.open_page_timeout)
        if kernel.execution_state != "busy" and now - kernel.last_activity > limit:
            await self.shutdown_kernel(kernel_id)
        else:
            await super().cull_kernel_if_idle(kernel_id)
